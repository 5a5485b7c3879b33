// SPDX-License-Identifier: GPL-3.0-or-later
#include "destination.h"

#include "blocks/common/stages.h"

namespace gr::cooprelay {

destination::destination(const frame_format& its_format,
                         bool has_packets,
                         const policy_options& options)
    : decoding_block("destination", its_format, has_packets, 1 + its_format.direct_link()),
      d_chooser(format, options, 0, warner()),
      d_soundings(format),
      d_equaliser(make_equaliser(format, 0, warner())),
      d_stream(format, *d_equaliser, 0, warner())
{
    set_output_multiple(format.group_size());
    message_port_register_out(names().feedback);
}

bool destination::start()
{
    d_sounded = 0;
    return decoding_block::start();
}

void destination::describe(wiring::part& whole) const
{
    wiring::part& equaliser = describe_destination(whole, format, d_chooser, {});
    equaliser.side_input = format.direct_link();
    describe_decoders(whole, equaliser);
}

int destination::equalise(
    const gr_vector_const_void_star& inputs, int available, cfloat* out, int space, tag_list& tags)
{
    // The relays wait for the words, so those go first, also for frames that do not fit yet.
    const int skipped = d_sounded - nitems_read(0);
    const bool is_heard = pmt::is_pair(message_subscribers(names().feedback));
    d_soundings.read(static_cast<const cfloat*>(inputs[0]) + skipped,
                     available - skipped,
                     [&](std::uint64_t frame, int step, const std::vector<cfloat>& heard) {
                         if (const auto word =
                                 d_chooser.answer(frame, step, heard.data(), std::nullopt);
                             is_heard)
                             d_outgoing.add(to_pmt(feedback{ *word }));
                         boost::this_thread::interruption_point(); // or a stop would wait for a
                                                                   // slow selector
                     });
    d_sounded += available - skipped;
    d_outgoing.send(*this, names().feedback, format.lead() > 0);
    return d_stream.read(*this, inputs, available, out, space, symbols_written(), tags);
}

} // namespace gr::cooprelay

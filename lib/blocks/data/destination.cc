// SPDX-License-Identifier: GPL-3.0-or-later
#include "destination.h"

#include "blocks/common/stages.h"

namespace gr::cooprelay {

destination::destination(const frame_format& its_format,
                         bool has_packets,
                         const policy_options& options)
    : decoding_block("destination", its_format, has_packets),
      d_chooser(format, options, 0, warner()),
      d_soundings(format),
      d_equaliser(make_equaliser(format, 0, warner())),
      d_stream(format, *d_equaliser)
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
    describe_decoders(whole, describe_destination(whole, format, d_chooser, {}));
}

int destination::equalise(const cfloat* in, int available, cfloat* out, int space, tag_list& tags)
{
    // The relays wait for the words, so those go first, also for frames that do not fit yet.
    const int skipped = d_sounded - nitems_read(0);
    const bool is_heard = pmt::is_pair(message_subscribers(names().feedback));
    d_soundings.read(in + skipped,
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
    return d_stream.read(*this, in, available, out, space, symbols_written(), tags);
}

} // namespace gr::cooprelay

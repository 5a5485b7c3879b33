// SPDX-License-Identifier: GPL-3.0-or-later
#include "chain/sounding_reader.h"
#include "decoding_block.h"

namespace gr::cooprelay {
namespace {

class destination_impl : public decoding_block
{
public:
    destination_impl(const frame_format& its_format,
                     bool has_packets,
                     const policy_options& options)
        : decoding_block("destination", its_format, has_packets),
          d_chooser(format, options, 0, warner()),
          d_soundings(format),
          d_equaliser(make_equaliser(format, 0, warner())),
          d_stream(format, *d_equaliser)
    {
    }

    weight_chooser& chooser() override { return d_chooser; }
    double snr_db() const override { return d_equaliser->snr_db(); }

    bool start() override
    {
        d_sounded = 0;
        return decoding_block::start();
    }

private:
    void describe(wiring::part& whole) const override { describe_stages(whole, d_chooser, {}); }
    int needed() const override { return d_stream.needed(); }

    int equalise(const cfloat* in, int available, cfloat* out, int space, tag_list& tags) override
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

    weight_chooser d_chooser;
    sounding_reader d_soundings;
    std::uint64_t d_sounded = 0;
    message_batch d_outgoing;
    const std::unique_ptr<equaliser> d_equaliser;
    payload_stream d_stream;
};

} // namespace

std::shared_ptr<decoding_block>
make_destination(const frame_format& format, bool has_packets, const policy_options& options)
{
    return gnuradio::make_block_sptr<destination_impl>(format, has_packets, options);
}

} // namespace gr::cooprelay

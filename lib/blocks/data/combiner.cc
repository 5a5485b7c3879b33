// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/combiner.h>

#include "payload_extractor.h"

namespace gr::cooprelay {
namespace {

class combiner_impl : public payload_extractor<combiner, pilot_equaliser>
{
public:
    combiner_impl(const frame_format& format, const std::vector<cfloat>& channel, double tracking)
        : payload_extractor("combiner", format, tracking, [&](const notifier& warn) {
              return std::make_unique<pilot_equaliser>(format, tracking, warn);
          })
    {
        set_channel(channel);
    }

    void set_channel(const std::vector<cfloat>& channel) override
    {
        d_equaliser->set_channel(channel);
    }
    double snr_db() const override { return d_stream.snr_db(); }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::combiner;
        part.format = d_format;
        part.side_input = d_format.direct_link();
        part.ignores_pilots = d_equaliser->ignores_pilots();
    }
};

} // namespace

combiner::sptr
combiner::make(const frame_format& format, const std::vector<gr_complex>& channel, double tracking)
{
    return gnuradio::make_block_sptr<combiner_impl>(format, channel, tracking);
}

} // namespace gr::cooprelay

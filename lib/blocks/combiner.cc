// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/combiner.h>

#include "kernel/channel_tracker.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "kernel/snr_meter.h"
#include "payload_extractor.h"

namespace gr::cooprelay {
namespace {

class combiner_impl : public payload_extractor<combiner>
{
public:
    combiner_impl(const frame_format& format, const std::vector<cfloat>& channel, double tracking)
        : payload_extractor("combiner", format),
          d_estimator(pilot_estimator::for_data(format)),
          d_tracker(format.group_size(),
                    format.bits_per_symbol(),
                    require_probability("tracking", tracking))
    {
        require(!format.differential(), "scheme", "coherent", format.scheme());
        set_channel(channel);
    }

    void set_channel(const std::vector<cfloat>& channel) override
    {
        const bool has_pilots = d_format.pilot_symbols() > 0;
        require(int(channel.size()) == d_format.group_size() || (channel.empty() && has_pilots),
                "the length of channel",
                std::to_string(d_format.group_size()) + " (or 0 if the frame has pilots)",
                channel.size());
        for (const cfloat coefficient : channel)
            require(is_finite(coefficient), "channel", "finite", coefficient);
        const std::lock_guard lock(d_channel_mutex);
        d_given = channel;
    }

    double snr_db() const override { return d_meter.snr_db(); }

private:
    float begin_payload(const std::vector<cfloat>& pilots) override
    {
        const std::lock_guard lock(d_channel_mutex);
        const channel_estimate* estimate =
            pilots.empty() ? nullptr : &d_estimator.estimate(pilots.data());
        const std::vector<cfloat>& paths = d_given.empty() ? estimate->paths : d_given;
        const code_block<2> channel{ paths[0], paths.size() > 1 ? paths[1] : 0 };
        d_tracker.start(channel);
        if (!estimate)
            return 0;
        d_meter.add(power_of_block<2>(channel), estimate->noise_power);
        return estimate->noise_power / power_of_block<2>(channel);
    }

    void equalise(const cfloat* in, cfloat* out, int count) override
    {
        d_tracker.equalise(in, out, count);
    }

    pilot_estimator d_estimator;
    channel_tracker d_tracker;
    std::mutex d_channel_mutex;
    std::vector<cfloat> d_given;
    snr_meter d_meter;
};

} // namespace

combiner::sptr
combiner::make(const frame_format& format, const std::vector<gr_complex>& channel, double tracking)
{
    return gnuradio::make_block_sptr<combiner_impl>(format, channel, tracking);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/combiner.h>

#include "kernel/alignment_watch.h"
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
          d_watch(format),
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
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::combiner;
        part.format = d_format;
        const std::lock_guard lock(d_channel_mutex);
        part.ignores_pilots = !d_given.empty() && d_format.pilot_symbols() > 0;
    }

    noise_estimate begin_payload(const std::vector<cfloat>& pilots, const cfloat*) override
    {
        const std::lock_guard lock(d_channel_mutex);
        const channel_estimate* estimate =
            pilots.empty() ? nullptr : &d_estimator.estimate(pilots.data());
        const std::vector<cfloat>& paths = d_given.empty() ? estimate->paths : d_given;
        const code_block<2> channel{ paths[0], paths.size() > 1 ? paths[1] : 0 };
        d_tracker.start(channel);
        if (!estimate)
            return {};
        d_meter.add(power_of_block<2>(channel), estimate->noise_power);
        watch_fit(*estimate);
        const float signal = power_of_block<2>(channel);
        noise_estimate noise =
            d_noise.update(signal, { estimate->noise_power, float(pilots.size() - paths.size()) });
        if (d_given.empty() && !d_format.known_channels()) {
            const float error = noise.power / pilots.size();
            noise.power = (noise.power + paths.size() * error) /
                          d_channel.update(signal, error, paths.size());
        }
        return { noise.power / signal, noise.degrees_of_freedom };
    }

    void watch_fit(const channel_estimate& estimate)
    {
        float signal = 0;
        for (const cfloat path : estimate.paths)
            signal += power_of(path);
        d_watch.add_fit(signal / (signal + estimate.noise_power));
    }

    void observe(const cfloat* in, int count, int position) override
    {
        const auto late = d_watch.add(in, count, position);
        // On radios that passes with the fades, and only costs the frames that it hits.
        if (late && d_on_radio)
            warn_once("alignment",
                      fmt::format("some relays' bursts arrive {} symbols from the others', and "
                                  "spoil frames. Calibrate each relay's delay, or lower the "
                                  "symbol rate.",
                                  std::abs(*late)));
        else if (late)
            throw std::runtime_error(fmt::format(
                "the frames arrive {} samples {}, but frames are found by counting. Undo the "
                "shift of any filter or channel model with a Delay or a Skip Head, and let no "
                "block drop samples.",
                std::abs(*late),
                *late < 0 ? "early" : "late"));
    }

    void equalise(const cfloat* in, cfloat* out, int count) override
    {
        d_tracker.equalise(in, out, count);
    }

    alignment_watch d_watch;
    noise_belief d_noise;
    channel_belief d_channel;
    pilot_estimator d_estimator;
    channel_tracker d_tracker;
    mutable std::mutex d_channel_mutex;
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "equaliser.h"

#include "kernel/require.h"

#include <utility>

namespace gr::cooprelay {

pilot_equaliser::pilot_equaliser(const frame_format& format, double tracking, notifier warn)
    : d_format(format),
      d_warn(std::move(warn)),
      d_watch(format),
      d_estimator(pilot_estimator::for_data(format)),
      d_tracker(
          format.group_size(), format.bits_per_symbol(), require_probability("tracking", tracking))
{
    require(!format.differential(), "scheme", "coherent", format.scheme());
}

void pilot_equaliser::set_channel(const std::vector<cfloat>& channel)
{
    require(channel.empty() || !d_format.ofdm(), "channel", "left out with OFDM", "one");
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

bool pilot_equaliser::ignores_pilots() const
{
    const std::lock_guard lock(d_channel_mutex);
    return !d_given.empty() && d_format.pilot_symbols() > 0;
}

noise_estimate pilot_equaliser::begin_payload(const std::vector<cfloat>& pilots, const cfloat*)
{
    const std::lock_guard lock(d_channel_mutex);
    const channel_estimate* estimate =
        pilots.empty() ? nullptr : &d_estimator.estimate(pilots.data());
    const std::vector<cfloat>& paths = d_given.empty() ? estimate->paths : d_given;
    const code_block<2> channel{ paths[0], paths.size() > 1 ? paths[1] : 0 };
    d_tracker.start(channel);
    if (!estimate)
        return {};
    const float signal = power_of_block<2>(channel);
    d_meter.add(signal, estimate->noise_power);
    watch_fit(*estimate);
    noise_estimate noise =
        d_noise.update(signal, { estimate->noise_power, float(pilots.size() - paths.size()) });
    if (d_given.empty() && !d_format.known_channels()) {
        const float error = noise.power / pilots.size();
        noise.power =
            (noise.power + paths.size() * error) / d_channel.update(signal, error, paths.size());
    }
    return { noise.power / signal, noise.degrees_of_freedom };
}

void pilot_equaliser::watch_fit(const channel_estimate& estimate)
{
    float signal = 0;
    for (const cfloat path : estimate.paths)
        signal += power_of(path);
    d_watch.add_fit(signal / (signal + estimate.noise_power));
}

void pilot_equaliser::observe(const cfloat* in, int count, int position)
{
    const auto late = d_watch.add(in, count, position);
    if (!late)
        return;
    const std::string shift = std::to_string(std::abs(*late));
    if (!on_radio)
        throw std::runtime_error(
            "the frames arrive " + shift + " samples " + (*late < 0 ? "early" : "late") +
            ", but frames are found by counting. Undo the shift of any filter or channel model "
            "with a Delay or a Skip Head, and let no block drop samples.");
    // On radios that passes with the fades, and only costs the frames that it hits.
    d_warn("alignment",
           "some relays' bursts arrive " + shift +
               " symbols from the others', and spoil frames. Calibrate each relay's delay, or "
               "lower the symbol rate.");
}

std::unique_ptr<equaliser>
make_equaliser(const frame_format& format, double tracking, notifier warn)
{
    if (format.differential())
        return make_differential_equaliser(format);
    auto made = std::make_unique<pilot_equaliser>(format, tracking, std::move(warn));
    made->set_channel({}); // refuses a frame without pilots
    return made;
}

} // namespace gr::cooprelay

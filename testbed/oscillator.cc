// SPDX-License-Identifier: GPL-3.0-or-later
#include "oscillator.h"

#include <algorithm>

namespace testbed {

oscillator::oscillator(const settings& all, int index)
    : d_all(all),
      d_own(all.radios[index]),
      d_draws(all.seed, purpose::phase_noise, index),
      d_error(d_own.ppm * 1e-6)
{
    set_clock(0, std::llround(d_own.clock_origin * 1e9));
}

void oscillator::set_clock(double true_time, std::int64_t time_ns)
{
    d_epoch_ns = time_ns - time_ns % 1000000000;
    d_origin = (time_ns - d_epoch_ns) * 1e-9 - true_time - gain_at(true_time);
}

double oscillator::true_time_of(std::int64_t sample) const
{
    return d_now + (sample / d_all.sample_rate - clock_at(d_now)) / (1 + d_error);
}

std::int64_t oscillator::sample_of(std::int64_t time_ns) const
{
    return std::llround((time_ns - d_epoch_ns) * 1e-9 * d_all.sample_rate);
}

void oscillator::advance(double from, double to)
{
    d_gained = gain_at(from);
    d_now = from;
    const double step = phase_step / d_all.sample_rate;
    const int steps = (to - from) / step + 1;
    std::vector<cfloat> draws(2 * steps + 1);
    d_draws.add_noise(++d_ticks, 0, std::sqrt(2.f), draws.data(), draws.size());

    // Two states: the frequency walks, and so does the phase.
    d_walk += std::sqrt(d_all.frequency_walk * (to - from)) * draws.back().real();
    const double warmed = 1 - std::exp(-from / d_all.warm_up_seconds);
    d_error = d_locked ? 0 : 1e-6 * (d_own.ppm + d_own.warm_up_ppm * warmed) + d_walk;
    const double time_noise = d_locked ? 0 : std::sqrt(d_all.white_frequency_noise * step);

    // The synthesiser's jitter has a 5 kHz bandwidth, and its wander is a random walk.
    const double memory = std::exp(-2 * pi * 5e3 * step);
    const double jitter = d_all.phase_jitter * std::sqrt(1 - memory * memory);
    const double wander = std::sqrt(2 * pi * d_all.linewidth_hz * step);
    d_noise.clear();
    for (int i = 0; i < steps; ++i) {
        d_jitter = memory * d_jitter + jitter * draws[i].real();
        d_wander += wander * draws[i].imag();
        d_time_noise += time_noise * draws[steps + i].real();
        d_noise.push_back({ d_jitter + d_wander, d_time_noise });
    }
}

double oscillator::phase_noise(double frequency, int step) const
{
    const noise& held = d_noise[std::min<int>(step, d_noise.size() - 1)];
    return held.phase + 2 * pi * frequency * held.time;
}

} // namespace testbed

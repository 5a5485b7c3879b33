// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

namespace testbed {
namespace {

constexpr int reach = 8;

//! Adds \p count samples of \p sent to \p out, read from \p position on, between samples.
COOPRELAY_VECTORISED void
interpolate(const std::vector<cfloat>& sent, double position, float* __restrict out, int count)
{
    const int whole = std::floor(position), size = sent.size();
    const auto* in = reinterpret_cast<const float*>(sent.data());
    for (int tap = 1 - reach; tap <= reach; ++tap) {
        const double x = tap - (position - whole) + 1e-9, edge = pi * x / reach;
        const double blackman = 0.42 + 0.5 * std::cos(edge) + 0.08 * std::cos(2 * edge);
        const float weight = std::sin(pi * x) / (pi * x) * blackman;
        const int shift = whole + tap;
        for (int i = 2 * std::max(0, -shift); i < 2 * std::min(count, size - shift); ++i)
            out[i] += weight * in[i + 2 * shift];
    }
}

} // namespace

link::link(const settings& all, int index) : d_own(all.links[index])
{
    constexpr int scatterers = 32;
    const random_stream draws(all.seed, purpose::fade, index);
    for (int k = 0; d_own.variance > 0 && k < scatterers; ++k) {
        const double angle = pi * (k + draws.uniform(k, 0)) / scatterers;
        d_scatterers.push_back(
            { std::polar(std::sqrt(d_own.variance / scatterers), 2 * pi * draws.uniform(k, 1)),
              all.doppler_hz * std::cos(angle) });
    }
}

std::complex<double> link::fade_at(double true_time) const
{
    std::complex<double> fade = d_own.mean;
    for (const scatterer& path : d_scatterers)
        fade += path.gain * std::polar(1.0, 2 * pi * path.doppler_hz * true_time);
    return fade;
}

void link::carry(const radio& from, const radio& to, std::vector<cfloat>& heard) const
{
    const int count = heard.size();
    const double interval = 1 / to.true_rate(), start = to.true_time_of(to.next_sample());
    const double beat = from.true_frequency(true) - to.true_frequency(false);
    if (std::abs(beat) * interval > 0.5) // tuned elsewhere
        return;
    std::vector<cfloat> arriving;
    for (const burst& sent : from.bursts()) {
        // The sample clocks drift apart by under 0.01 sample in a tick: its middle serves.
        const double middle = start + count / 2 * interval - d_own.delay_seconds;
        const double position = (middle - sent.true_start) * sent.true_rate - count / 2;
        if (position + count + reach < 0 || position - reach > sent.samples.size())
            continue;
        arriving.resize(count);
        interpolate(sent.samples, position, reinterpret_cast<float*>(arriving.data()), count);
    }
    if (arriving.empty())
        return;
    const auto first_fade = fade_at(start), change = fade_at(start + count * interval) - first_fade;
    const auto turn = cfloat(std::polar(1.0, 2 * pi * beat * interval));
    for (int first = 0, step = 0; first < count; first += radio::phase_step, ++step) {
        const double cycles = beat * (start + first * interval);
        const double phase =
            2 * pi * (cycles - std::floor(cycles)) + from.phase(true, step) - to.phase(false, step);
        auto gain =
            cfloat((first_fade + change * (double(first) / count)) * std::polar(1.0, phase));
        for (int i = first; i < std::min(first + radio::phase_step, count); ++i) {
            heard[i] += gr::cooprelay::times(gain, arriving[i]);
            gain = gr::cooprelay::times(gain, turn);
        }
    }
}

} // namespace testbed

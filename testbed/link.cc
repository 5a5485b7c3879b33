// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <algorithm>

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

//! The powers of echoes one step apart, which fall off exponentially.
std::vector<double> profile(int echoes)
{
    std::vector<double> powers;
    for (int k = 0; k < echoes; ++k)
        powers.push_back(std::exp(-k) * (1 - std::exp(-1)) / (1 - std::exp(-echoes)));
    return powers;
}

//! In steps.
double spread_of(const std::vector<double>& powers)
{
    double mean = 0, square = 0;
    for (std::size_t k = 0; k < powers.size(); ++k) {
        mean += k * powers[k];
        square += k * k * powers[k];
    }
    return std::sqrt(square - mean * mean);
}

} // namespace

link::link(const settings& all, int index) : d_own(all.links[index])
{
    constexpr int scatterers = 32;
    const random_stream draws(all.seed, purpose::fade, d_own.fading);
    const std::vector<double> powers =
        profile(all.multipath_seconds > 0 && d_own.variance > 0 ? 5 : 1);
    for (std::size_t n = 0; n < powers.size(); ++n) {
        const double late = n ? n * all.multipath_seconds / spread_of(powers) : 0;
        echo& path =
            d_echoes.emplace_back(echo{ d_own.delay_seconds + late, n ? 0 : d_own.mean, {} });
        const double size = std::sqrt(d_own.variance * powers[n] / scatterers);
        for (int k = 0; d_own.variance > 0 && k < scatterers; ++k) {
            const double angle = pi * (k + draws.uniform(k, 2 * n)) / scatterers;
            path.scatterers.push_back({ std::polar(size, 2 * pi * draws.uniform(k, 2 * n + 1)),
                                        all.doppler_hz * std::cos(angle) });
        }
    }
}

std::complex<double> link::echo::fade_at(double true_time) const
{
    std::complex<double> fade = mean;
    for (const scatterer& path : scatterers)
        fade += path.gain * std::polar(1.0, 2 * pi * path.doppler_hz * true_time);
    return fade;
}

void link::carry(const radio& from, const radio& to, std::vector<cfloat>& heard) const
{
    for (const echo& path : d_echoes)
        carry(path, from, to, heard);
}

void link::carry(const echo& path,
                 const radio& from,
                 const radio& to,
                 std::vector<cfloat>& heard) const
{
    const int count = heard.size();
    const double interval = 1 / to.clock().true_rate(), start = to.next_sample_time();
    const double apart = from.frequency(true) - to.frequency(false);
    const double beat = apart + from.frequency(true) * from.clock().error() -
                        to.frequency(false) * to.clock().error();
    if (std::abs(beat) * interval > 0.5) // tuned elsewhere
        return;
    std::vector<cfloat> arriving;
    for (const burst& sent : from.bursts()) {
        // The sample clocks drift apart by under 0.01 sample in a tick: its middle serves.
        const double middle = start + count / 2 * interval - path.delay_seconds;
        const double position = (middle - sent.true_start) * sent.true_rate - count / 2;
        if (position + count + reach < 0 || position - reach > sent.samples.size())
            continue;
        arriving.resize(count);
        interpolate(sent.samples, position, reinterpret_cast<float*>(arriving.data()), count);
    }
    if (arriving.empty())
        return;
    const auto first_fade = path.fade_at(start);
    const auto change = path.fade_at(start + count * interval) - first_fade;
    const auto rotation = cfloat(std::polar(1.0, 2 * pi * beat * interval));
    for (int first = 0, step = 0; first < count; first += oscillator::phase_step, ++step) {
        const double time = start + first * interval, cycles = apart * time;
        const double phase = 2 * pi * (cycles - std::floor(cycles)) + from.phase(true, time, step) -
                             to.phase(false, time, step);
        auto gain =
            cfloat((first_fade + change * (double(first) / count)) * std::polar(1.0, phase));
        for (int i = first; i < std::min(first + oscillator::phase_step, count); ++i) {
            heard[i] += gr::cooprelay::times(gain, arriving[i]);
            gain = gr::cooprelay::times(gain, rotation);
        }
    }
}

} // namespace testbed

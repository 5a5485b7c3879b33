// SPDX-License-Identifier: GPL-3.0-or-later
#include "link.h"

#include <algorithm>

namespace testbed {
namespace {

constexpr int reach = 8;
//! OFDM fills most of the band, and needs a longer kernel to be delayed truly.
constexpr int wide_reach = 16;

//! The weight of a sample that is \p x from the place that is read.
double windowed_sinc(double x, int its_reach)
{
    x += 1e-9;
    const double edge = pi * x / its_reach;
    return std::sin(pi * x) / (pi * x) * (0.42 + 0.5 * std::cos(edge) + 0.08 * std::cos(2 * edge));
}

//! Each of its 2 * wide_reach weights, at the fractions of a sample from 0 to 1.
const float* wide_kernel(double fraction)
{
    constexpr int fractions = 1024;
    static const std::vector<float> table = [] {
        std::vector<float> made;
        for (int step = 0; step <= fractions; ++step)
            for (int tap = 1 - wide_reach; tap <= wide_reach; ++tap)
                made.push_back(windowed_sinc(tap - double(step) / fractions, wide_reach));
        return made;
    }();
    return &table[std::lround(fraction * fractions) * 2 * wide_reach];
}

COOPRELAY_VECTORISED void add_shifted(
    const std::vector<cfloat>& sent, int shift, cfloat weight, cfloat* __restrict out, int count)
{
    using namespace gr::cooprelay;
    const cfloat* in = sent.data();
    for (int i = std::max(0, -shift), end = std::min<int>(count, sent.size() - shift); i < end; ++i)
        store(out[i], plus(load(out[i]), times(weight, load(in[i + shift]))));
}

//! Adds \p count samples of \p sent to \p out, read from \p position on, between samples.
COOPRELAY_VECTORISED void
interpolate(const std::vector<cfloat>& sent, double position, float* __restrict out, int count)
{
    const int whole = std::floor(position), size = sent.size();
    const auto* in = reinterpret_cast<const float*>(sent.data());
    for (int tap = 1 - reach; tap <= reach; ++tap) {
        const float weight = windowed_sinc(tap - (position - whole), reach);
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

//! In Hz: the sender's carrier as the receiver has it.
double beat_of(const radio& from, const radio& to)
{
    return from.frequency(true) - to.frequency(false) +
           from.frequency(true) * from.clock().error() - to.frequency(false) * to.clock().error();
}

std::vector<echo_settings> echoes_of(const settings& all, const link_settings& own)
{
    if (own.has_echoes)
        return all.profile;
    const std::vector<double> powers =
        profile(all.multipath_seconds > 0 && own.variance > 0 ? 5 : 1);
    std::vector<echo_settings> echoes;
    for (std::size_t n = 0; n < powers.size(); ++n)
        echoes.push_back(
            { n ? n * all.multipath_seconds / spread_of(powers) : 0, powers[n], false });
    return echoes;
}

} // namespace

link::link(const settings& all, int index)
    : d_own(all.links[index]),
      d_has_profile(d_own.has_echoes),
      d_fade_step(1 / (100 * all.doppler_hz + 1))
{
    const random_stream draws(all.seed, purpose::fade, d_own.fading);
    const std::vector<echo_settings> echoes = echoes_of(all, d_own);
    for (std::size_t n = 0; n < echoes.size(); ++n) {
        echo& path =
            d_echoes.emplace_back(echo{ d_own.delay_seconds + echoes[n].delay_seconds, 0, {} });
        d_longest_delay = std::max(d_longest_delay, path.delay_seconds);
        const int scatterers = echoes[n].is_steady ? 1 : 32;
        const double size = std::sqrt(d_own.variance * echoes[n].share / scatterers);
        for (int k = 0; d_own.variance > 0 && k < scatterers; ++k) {
            const double angle = pi * (k + draws.uniform(k, 2 * n)) / scatterers;
            path.scatterers.push_back({ std::polar(size, 2 * pi * draws.uniform(k, 2 * n + 1)),
                                        all.doppler_hz * std::cos(angle) });
        }
    }
    if (d_has_profile)
        d_echoes.push_back({ d_own.delay_seconds, d_own.mean, {} });
    else
        d_echoes[0].mean = d_own.mean;
}

std::complex<double> link::echo::fade_at(double true_time) const
{
    std::complex<double> fade = mean;
    for (const scatterer& path : scatterers)
        fade += path.gain * std::polar(1.0, 2 * pi * path.doppler_hz * true_time);
    return fade;
}

void link::carry(const radio& from, const radio& to, std::vector<cfloat>& heard)
{
    const double interval = 1 / to.clock().true_rate(), start = to.next_sample_time();
    if (std::abs(beat_of(from, to)) * interval > 0.5) // tuned elsewhere
        return;
    for (std::size_t n = 0; n < (d_has_profile ? 1 : d_echoes.size()); ++n) {
        const echo& path = d_echoes[n];
        const int count = heard.size(), earliest = d_has_profile ? wide_reach : reach;
        const double delay = d_has_profile ? d_own.delay_seconds : path.delay_seconds;
        const double latest = earliest + d_has_profile * d_longest_delay / interval;
        std::vector<cfloat> arriving;
        for (const burst& sent : from.bursts()) {
            // The sample clocks drift apart by under 0.01 sample in a tick: its middle serves.
            const double middle = start + count / 2 * interval - delay;
            const double position = (middle - sent.true_start) * sent.true_rate - count / 2;
            if (position + count + earliest < 0 || position - latest > sent.samples.size())
                continue;
            arriving.resize(count);
            if (d_has_profile)
                filter(sent, position, middle, arriving);
            else
                interpolate(
                    sent.samples, position, reinterpret_cast<float*>(arriving.data()), count);
        }
        if (!arriving.empty())
            mix(arriving,
                d_has_profile ? 1 : path.fade_at(start),
                d_has_profile ? 1 : path.fade_at(start + count * interval),
                from,
                to,
                heard);
    }
}

void link::filter(const burst& sent, double position, double time, std::vector<cfloat>& arriving)
{
    const double step = std::floor(time / d_fade_step), along = time / d_fade_step - step;
    for (int end = 0; step != d_faded_at && end < 2; ++end) {
        d_fades[end].clear();
        for (const echo& path : d_echoes)
            d_fades[end].push_back(path.fade_at((step + end) * d_fade_step));
    }
    d_faded_at = step;
    const auto position_of = [&](double delay) {
        return position - (delay - d_own.delay_seconds) * sent.true_rate;
    };
    const int lowest = std::floor(position_of(d_longest_delay));
    std::vector<cfloat> weights(int(std::floor(position)) - lowest + 2 * wide_reach);
    for (std::size_t n = 0; n < d_echoes.size(); ++n) {
        const auto fade = cfloat(d_fades[0][n] + along * (d_fades[1][n] - d_fades[0][n]));
        const double own = position_of(d_echoes[n].delay_seconds), whole = std::floor(own);
        const float* kernel = wide_kernel(own - whole);
        for (int tap = 0; tap < 2 * wide_reach; ++tap)
            weights[int(whole) - lowest + tap] += fade * kernel[tap];
    }
    for (std::size_t tap = 0; tap < weights.size(); ++tap)
        add_shifted(sent.samples,
                    lowest + 1 - wide_reach + int(tap),
                    weights[tap],
                    arriving.data(),
                    arriving.size());
}

void link::mix(const std::vector<cfloat>& arriving,
               std::complex<double> first_fade,
               std::complex<double> last_fade,
               const radio& from,
               const radio& to,
               std::vector<cfloat>& heard)
{
    const int count = heard.size();
    const double interval = 1 / to.clock().true_rate(), start = to.next_sample_time();
    const double apart = from.frequency(true) - to.frequency(false);
    const auto change = last_fade - first_fade;
    const auto rotation = cfloat(std::polar(1.0, 2 * pi * beat_of(from, to) * interval));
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "echoes.h"

#include "kernel/require.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void sum_taps(const cfloat* taps,
                                   int count,
                                   const float* cosines,
                                   const float* sines,
                                   int stride,
                                   cfloat* gains,
                                   int subcarriers)
{
    constexpr int width = 16;
    for (int first = 0; first < subcarriers; first += width) {
        float real[width] = {}, imag[width] = {};
        for (int tap = 0; tap < count; ++tap) {
            const float x = taps[tap].real(), y = taps[tap].imag();
            const float *c = cosines + tap * stride + first, *s = sines + tap * stride + first;
#pragma omp simd
            for (int i = 0; i < width; ++i) {
                real[i] += x * c[i] + y * s[i];
                imag[i] += y * c[i] - x * s[i];
            }
        }
        cfloat joined[width];
        for (int i = 0; i < width; ++i)
            store(joined[i], { real[i], imag[i] });
        std::copy_n(joined, std::min(width, subcarriers - first), gains + first);
    }
}

int padded(int subcarriers) { return (subcarriers + 15) / 16 * 16; }

} // namespace

tapped_link::tapped_link(const frame_format& format, const delay_profile& profile)
    : d_subcarriers(format.subcarriers()), d_first_is_steady(profile.first_is_steady), d_delays{ 0 }
{
    const int count =
        require_between("the number of delays", int(profile.delays.size()), 1, most_echoes);
    require(int(profile.powers_db.size()) == count,
            "the length of powers_db",
            std::to_string(count) + ", as that of delays",
            profile.powers_db.size());
    double total = 0;
    for (const double db : profile.powers_db)
        total += std::pow(10, require_between("each of powers_db", db, -200, 200) / 10);
    for (int i = 0; i < count; ++i) {
        d_amplitudes.push_back(std::sqrt(std::pow(10, profile.powers_db[i] / 10) / total));
        const double longest = 16 * format.ofdm()->fft_size / format.ofdm()->bandwidth;
        d_delays.push_back(
            format.ofdm()->bandwidth *
            require_between("each of delays, in seconds,", profile.delays[i], 0.0, longest));
    }
    for (const double delay : d_delays)
        for (int n = 0; n < padded(d_subcarriers); ++n) {
            d_cosines.push_back(std::cos(frequency_of(format, n) * delay));
            d_sines.push_back(std::sin(frequency_of(format, n) * delay));
        }
}

void tapped_link::find_taps(const link_law& law, const cfloat* scatter, cfloat* taps) const
{
    const float deviation = std::sqrt(law.variance), shadow = scatter[echoes()].real();
    taps[0] = law.mean;
    for (int i = 0; i < echoes(); ++i)
        taps[i + 1] = scaled(scatter[i], deviation * d_amplitudes[i]);
    if (d_first_is_steady)
        taps[1] /= std::max(std::abs(scatter[0]), 1e-20f);
    for (int tap = law.mean == cfloat(); !law.shape.is_gaussian() && tap <= echoes(); ++tap) {
        float real = taps[tap].real(), imag = taps[tap].imag();
        law.shape.apply(law.variance, &shadow, &real, &imag, 1);
        taps[tap] = { real, imag };
    }
}

void tapped_link::respond(const cfloat* taps, cfloat* gains) const
{
    sum_taps(taps,
             this->taps(),
             d_cosines.data(),
             d_sines.data(),
             padded(d_subcarriers),
             gains,
             d_subcarriers);
}

scatter_history::scatter_history(std::uint64_t seed, std::uint32_t link, int echoes)
    : d_scatter(echoes + 1)
{
    for (int i = 0; i < echoes; ++i)
        d_processes.emplace_back(
            random_stream(seed, purpose::echo, link * tapped_link::most_echoes + i));
    d_processes.emplace_back(random_stream(seed, purpose::shadowing, link));
}

const cfloat* scatter_history::next(const fading_motion& motion)
{
    for (std::size_t i = 0; i < d_scatter.size(); ++i)
        d_scatter[i] = d_processes[i].next(motion);
    return d_scatter.data();
}

} // namespace gr::cooprelay

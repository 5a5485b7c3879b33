// SPDX-License-Identifier: GPL-3.0-or-later
#include "clarke.h"

#include <algorithm>
#include <numeric>

namespace gr::cooprelay {
namespace {

constexpr int points_a_cycle = 8, filter_reach = 32 * points_a_cycle;
constexpr int filter_length = 2 * filter_reach, interpolated = 6;

//! The root of the wanted spectrum. Without the taper its peaks would make the filter endless.
std::vector<float> design_filter()
{
    constexpr int size = 4 * filter_reach;
    constexpr double taper_cycles = 10;
    std::vector<double> cosines(size), correlation(size / 2), root(size / 2);
    for (int i = 0; i < size; ++i)
        cosines[i] = std::cos(2 * pi * i / size);
    const auto transform = [&](const std::vector<double>& even, int at) {
        double sum = even[0];
        for (int i = 1; i < size / 2; ++i)
            sum += 2 * even[i] * cosines[i * at % size];
        return sum;
    };
    for (int lag = 0; lag < size / 2; ++lag) {
        const double cycles = double(lag) / points_a_cycle;
        correlation[lag] = j0(2 * pi * cycles) * std::exp(-std::pow(cycles / taper_cycles, 2) / 2);
    }
    for (int bin = 0; bin < size / 2; ++bin)
        root[bin] = std::sqrt(std::max(transform(correlation, bin), 0.0));
    std::vector<float> taps(filter_length);
    for (int i = 0; i < filter_length; ++i)
        taps[i] = transform(root, std::abs(i - filter_reach));
    const double energy = std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
    for (float& tap : taps)
        tap /= std::sqrt(energy);
    return taps;
}

COOPRELAY_VECTORISED cfloat apply_filter(const float* taps, const cfloat* white)
{
    constexpr int width = 16;
    float real[width] = {}, imag[width] = {};
    for (int first = 0; first < filter_length; first += width)
#pragma omp simd
        for (int i = 0; i < width; ++i) {
            real[i] += taps[first + i] * white[first + i].real();
            imag[i] += taps[first + i] * white[first + i].imag();
        }
    return { std::accumulate(real, real + width, 0.f), std::accumulate(imag, imag + width, 0.f) };
}

} // namespace

cfloat clarke_process::filtered()
{
    static const std::vector<float> taps = design_filter();
    const int place = d_drawn % filter_length;
    if (place == 0) { // position 0 belongs to the Gauss-Markov fades
        d_white.assign(2 * filter_length, 0);
        for (int half = 0; half < 2; ++half)
            d_draws.add_noise(d_drawn / filter_length + half,
                              1,
                              1,
                              &d_white[half * filter_length],
                              filter_length);
    }
    ++d_drawn;
    return apply_filter(taps.data(), &d_white[place]);
}

cfloat clarke_process::next(double cycles)
{
    while (d_points.size() < interpolated)
        d_points.push_back(filtered());
    cfloat value;
    for (int i = 0; i < interpolated; ++i) { // Lagrange's formula
        constexpr double scales[interpolated] = { -120, 24, -12, 12, -24, 120 };
        double weight = 1 / scales[i];
        for (int other = 0; other < interpolated; ++other)
            weight *= other == i ? 1 : d_fraction + 2 - other;
        value += scaled(d_points[i], weight);
    }
    for (d_fraction += cycles * points_a_cycle; d_fraction >= 1; --d_fraction) {
        d_points.erase(d_points.begin());
        d_points.push_back(filtered());
    }
    return value;
}

} // namespace gr::cooprelay

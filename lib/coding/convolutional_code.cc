// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional_code.h"

#include "kernel/simd.h"

#include <algorithm>
#include <numeric>

namespace gr::cooprelay {
namespace {

//! By period: which of the coded bits are sent.
constexpr const char* kept[] = { "", "11", "1110", "111001" };

//! Scales the ratios to a mean size that leaves room for the strong and steps for the weak.
COOPRELAY_VECTORISED void round_ratios(const float* __restrict ratios,
                                       float limit,
                                       std::int16_t* __restrict rounded,
                                       int count)
{
    constexpr int width = 16;
    constexpr float mean_size = 32, largest = viterbi_decoder::largest_ratio, absurd = 1e30f;
    const auto size_of = [limit](float ratio) {
        return std::abs(ratio) < absurd ? std::min(std::abs(ratio), limit) : 0;
    };
    float sums[width] = {};
    int first = 0;
    for (; first + width <= count; first += width)
#pragma omp simd
        for (int i = 0; i < width; ++i)
            sums[i] += size_of(ratios[first + i]);
    for (int i = first; i < count; ++i)
        sums[0] += size_of(ratios[i]);
    const float scale =
        mean_size * count / std::max(std::accumulate(sums, sums + width, 0.f), 1 / absurd);
    for (int i = 0; i < count; ++i) {
        const int size = std::min(size_of(ratios[i]) * scale + 0.5f, largest);
        rounded[i] = ratios[i] < 0 ? -size : size;
    }
}

template <typename Value>
COOPRELAY_VECTORISED void
gather(const Value* __restrict in, const int* __restrict places, Value* __restrict out, int count)
{
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i)
        out[i] = in[places[i]];
}

} // namespace

convolutional_code::convolutional_code(int period, int data_bits, std::vector<int> places)
    : d_data_bits(data_bits),
      d_steps(data_bits + tail_bits),
      d_input(tail_bits + d_steps),
      d_output(2 * d_steps + 1),
      d_ordered(2 * d_steps),
      d_decoder(d_steps)
{
    if (places.empty()) {
        places.resize(coded_bits_for(period, data_bits));
        std::iota(places.begin(), places.end(), 0);
    }
    d_sources.assign(places.size(), 2 * d_steps);
    d_rounded.resize(places.size() + 1);
    auto next = places.begin();
    for (int bit = 0; bit < 2 * d_steps; ++bit) {
        const bool is_sent = kept[period][bit % (2 * period)] == '1';
        d_places.push_back(is_sent ? *next : places.size());
        if (is_sent)
            d_sources[*next++] = bit % 2 * d_steps + bit / 2;
    }
}

void convolutional_code::encode(const std::uint8_t* bits, std::uint8_t* coded)
{
    std::copy_n(bits, d_data_bits, &d_input[tail_bits]);
    convolve(&d_input[tail_bits], d_steps, &d_output[0], &d_output[d_steps]);
    gather(d_output.data(), d_sources.data(), coded, coded_bits());
}

void convolutional_code::decode(const float* ratios, std::uint8_t* bits, float limit)
{
    round_ratios(ratios, limit, d_rounded.data(), coded_bits());
    gather(d_rounded.data(), d_places.data(), d_ordered.data(), 2 * d_steps);
    d_decoder.decode(d_ordered.data(), d_output.data());
    std::copy_n(d_output.begin(), d_data_bits, bits);
}

} // namespace gr::cooprelay

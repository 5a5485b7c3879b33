// SPDX-License-Identifier: GPL-3.0-or-later
#include "random.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

// libm's logf and sincosf do not vectorise, and differ between machines. These series are
// good to float precision on their reduced ranges.
inline float natural_log(float x)
{
    constexpr std::int32_t root_half = 0x3F3504F3;
    const std::int32_t shifted = same_bits<std::int32_t>(x) - root_half;
    const float mantissa = same_bits<float>((shifted & 0x007FFFFF) + root_half);
    const float s = (mantissa - 1) / (mantissa + 1);
    const float z = s * s;
    const float series = 2 + z * (2.f / 3 + z * (2.f / 5 + z * (2.f / 7)));
    return s * series + float(shifted >> 23) * 0.69314718056f;
}

//! The point of the unit circle that the top 24 bits choose.
inline cfloat unit_phasor(std::uint32_t bits)
{
    const float x = (float(std::int32_t(bits << 2) >> 10) + 0.5f) * float(pi * 0x1p-23);
    const float z = x * x;
    const float sine = x + x * z * (-1.f / 6 + z * (1.f / 120 + z * (-1.f / 5040)));
    const float cosine = 1 + z * (-0.5f + z * (1.f / 24 + z * (-1.f / 720 + z * (1.f / 40320))));
    const float along = same_bits<float>(same_bits<std::uint32_t>(cosine) ^ (bits & 1u << 31));
    const bool swapped = bits & 1u << 30;
    return { swapped ? sine : along, swapped ? along : sine };
}

//! Box-Muller's radius, squared. It takes 40 bits, which carries the tail to 7.5 deviations.
inline float squared_radius(random_words bits)
{
    const auto coarse = std::int32_t(bits.first >> 1);
    const auto fine = std::int32_t((bits.first & 1) << 8 | (bits.second & 0xFF));
    return std::abs(natural_log((float(coarse) + (float(fine) + 0.5f) * 0x1p-9f) * 0x1p-31f));
}

inline cfloat to_gaussian(float squared_radius, std::uint32_t angle)
{
    return scaled(unit_phasor(angle), std::sqrt(squared_radius));
}

constexpr int most_draws = 256;

//! The random words of \p count counters, each \p step after the last.
struct word_run {
    word_run(random_words key, random_words counter, random_words step, int count)
    {
        // The run is hashed in four parts side by side, each a whole number of vectors long.
        constexpr int parts = 4, width = 8;
        const int length = (count + parts * width - 1) / (parts * width) * width;
#pragma GCC ivdep
        for (int i = 0; i < length; ++i) {
            std::uint32_t x[parts], y[parts];
#pragma GCC unroll 4
            for (int k = 0; k < parts; ++k) {
                x[k] = counter.first + (k * length + i) * step.first;
                y[k] = counter.second + (k * length + i) * step.second;
            }
            threefry_each(key, x, y);
#pragma GCC unroll 4
            for (int k = 0; k < parts; ++k) {
                first[k * length + i] = x[k];
                second[k * length + i] = y[k];
            }
        }
    }

    alignas(64) std::uint32_t first[most_draws], second[most_draws];
};

//! Calls \p take(i, gaussian) for each of a run. It makes short passes, so that the processor
//! overlaps many of their chains of dependent steps.
template <typename Action>
inline void
for_each_gaussian(random_words key, random_words counter, random_words step, int count, Action take)
{
    const word_run bits(key, counter, step, count);
    alignas(64) float squares[most_draws];
    for (int i = 0; i < count; ++i)
        squares[i] = squared_radius({ bits.first[i], bits.second[i] });
    for (int i = 0; i < count; ++i)
        take(i, to_gaussian(squares[i], bits.second[i]));
}

COOPRELAY_VECTORISED void add_gaussians(
    random_words key, random_words counter, float deviation, cfloat* __restrict samples, int count)
{
    for_each_gaussian(key, counter, { 0, 1 }, count, [=](int i, cfloat value) {
        store(samples[i], plus(load(samples[i]), scaled(value, deviation)));
    });
}

COOPRELAY_VECTORISED void fill_gaussians(random_words key,
                                         random_words counter,
                                         float* __restrict real,
                                         float* __restrict imag,
                                         int count)
{
    for_each_gaussian(key, counter, { 1, 0 }, count, [=](int i, cfloat value) {
        real[i] = value.real();
        imag[i] = value.imag();
    });
}

COOPRELAY_VECTORISED void
fill_words(random_words key, random_words counter, std::uint32_t* out, int count)
{
    std::copy_n(word_run(key, counter, { 1, 0 }, count).first, count, out);
}

} // namespace

void random_stream::gaussians_across(
    std::uint64_t frame, std::uint32_t position, float* real, float* imag, int count) const
{
    fill_gaussians(d_key, address(frame, position), real, imag, count);
}

void random_stream::words_across(std::uint64_t frame,
                                 std::uint32_t position,
                                 std::uint32_t* out,
                                 int count) const
{
    fill_words(d_key, address(frame, position), out, count);
}

cfloat random_stream::gaussian(std::uint64_t frame, std::uint32_t position) const
{
    const random_words bits = words(frame, position);
    return to_gaussian(squared_radius(bits), bits.second);
}

void random_stream::add_noise(
    std::uint64_t frame, std::uint32_t position, float deviation, cfloat* samples, int count) const
{
    for (int done = 0; done < count; done += most_draws)
        add_gaussians(d_key,
                      address(frame, position + done),
                      deviation,
                      samples + done,
                      std::min(most_draws, count - done));
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <cstdint>
#include <cstring>

namespace gr::cooprelay {

struct random_words {
    std::uint32_t first, second;
};

//! Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011), on N counters in place.
//! Each round waits for the last, so a processor is only kept busy by several counters at once.
template <int N>
inline void threefry_each(random_words key, std::uint32_t (&x)[N], std::uint32_t (&y)[N])
{
    constexpr int rotations[8] = { 13, 15, 26, 6, 17, 29, 16, 24 };
    const std::uint32_t schedule[3] = { key.first,
                                        key.second,
                                        0x1BD11BDAu ^ key.first ^ key.second };
#pragma GCC unroll 21
    for (int round = 0; round <= 20; ++round) {
        const int bits = rotations[round % 8], injection = round / 4;
#pragma GCC unroll 4
        for (int k = 0; k < N; ++k) {
            if (round % 4 == 0) {
                x[k] += schedule[injection % 3];
                y[k] += schedule[(injection + 1) % 3] + injection;
            }
            if (round < 20) {
                x[k] += y[k];
                y[k] = ((y[k] << bits) | (y[k] >> (32 - bits))) ^ x[k];
            }
        }
    }
}

inline random_words threefry(random_words key, random_words counter)
{
    std::uint32_t x[] = { counter.first }, y[] = { counter.second };
    threefry_each(key, x, y);
    return { x[0], y[0] };
}

//! Keeps apart the streams that share a seed.
enum class purpose : std::uint32_t {
    fade,
    noise,
    feedback_error,
    feedback_loss,
    pilots,
    whitening,
    payload,
    estimation,
    tie_break,
    preamble,
    phase_noise,
    faults,
    shadowing,
    interleaver,
    echo,
};

/*!
 * \brief Random numbers addressed by frame and position, not drawn in turn.
 *
 * A value depends only on its address, so buffer sizes, threads and restarts cannot change
 * a result. Frames run to 2^40 and positions to 2^24.
 */
class random_stream
{
public:
    random_stream(std::uint64_t seed, purpose use, std::uint32_t index = 0)
        : d_key(threefry({ std::uint32_t(seed), std::uint32_t(seed >> 32) },
                         { std::uint32_t(use), index }))
    {
    }

    random_words words(std::uint64_t frame, std::uint32_t position) const
    {
        return threefry(d_key, address(frame, position));
    }

    //! Uniform on [0, 1).
    double uniform(std::uint64_t frame, std::uint32_t position) const
    {
        const random_words bits = words(frame, position);
        return (bits.first * 0x1p21 + (bits.second >> 11)) * 0x1p-53;
    }

    //! Circular complex Gaussian of unit variance.
    cfloat gaussian(std::uint64_t frame, std::uint32_t position) const;

    //! Adds Gaussian noise for \p count consecutive positions of one frame.
    void add_noise(std::uint64_t frame,
                   std::uint32_t position,
                   float deviation,
                   cfloat* samples,
                   int count) const;

    //! One position of \p count frames, at most 256, that do not cross a multiple of 2^32.
    void gaussians_across(
        std::uint64_t frame, std::uint32_t position, float* real, float* imag, int count) const;
    //! Likewise.
    void
    words_across(std::uint64_t frame, std::uint32_t position, std::uint32_t* out, int count) const;

private:
    static random_words address(std::uint64_t frame, std::uint32_t position)
    {
        return { std::uint32_t(frame), std::uint32_t(frame >> 32) << 24 | position };
    }

    random_words d_key;
};

} // namespace gr::cooprelay

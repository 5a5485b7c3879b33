// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/random.h"

#include <array>

// The engine works on many frames at once, one to a lane, so that its loops vectorise even
// when a frame has two symbols.
namespace gr::cooprelay {

constexpr int lanes = 128;

template <typename Number>
struct alignas(64) lane_array : std::array<Number, lanes> {};

using real_lanes = lane_array<float>;
using int_lanes = lane_array<int>;

struct complex_lanes {
    real_lanes real, imag;

    cfloat operator[](int lane) const { return { real[lane], imag[lane] }; }

    void set(int lane, cfloat value)
    {
        real[lane] = value.real();
        imag[lane] = value.imag();
    }
};

//! The frames in the lanes, and their random numbers.
struct frame_batch {
    std::uint64_t seed;
    //! The frame in lane 0: a multiple of `lanes`.
    std::uint64_t first_frame;
    //! The lanes that count. Costly steps skip the others.
    int begin, end;

    void gaussians(purpose use, int stream, int position, complex_lanes& out) const
    {
        random_stream(seed, use, stream)
            .gaussians_across(first_frame, position, out.real.data(), out.imag.data(), lanes);
    }

    void words(purpose use, int position, lane_array<std::uint32_t>& out) const
    {
        random_stream(seed, use).words_across(first_frame, position, out.data(), lanes);
    }
};

} // namespace gr::cooprelay

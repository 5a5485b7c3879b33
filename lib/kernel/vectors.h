// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <algorithm>
#include <vector>

// Loops over runs of samples.

namespace gr::cooprelay {

//! out[i] = the sum over t of taps[t] * in[i + t * stride], for \p count floats.
void correlate(
    const float* taps, int tap_count, int stride, const float* in, float* out, int count);

//! The same on complex samples; \p stride and \p count are in samples.
inline void
correlate(const float* taps, int tap_count, int stride, const cfloat* in, cfloat* out, int count)
{
    correlate(taps,
              tap_count,
              2 * stride,
              reinterpret_cast<const float*>(in),
              reinterpret_cast<float*>(out),
              2 * count);
}

//! out[i] = in[i] * exp(j (phase + i * step))
void rotate(const cfloat* in, double phase, double step, cfloat* out, int count);

//! out[i] = a[i] * b[i]. \p out may be \p a.
void multiply(const cfloat* a, const cfloat* b, cfloat* out, int count);

//! out[i] += a[i] * b[i]
void accumulate_products(const cfloat* a, const cfloat* b, cfloat* out, int count);

//! through_channel() on \p count code blocks, each with a channel of its own. \p out may be
//! \p in, or \p channels.
void apply_channels(
    const cfloat* channels, int block_size, const cfloat* in, cfloat* out, int count);

//! Fills \p all with \p cycle, over and over.
template <typename Value>
void repeat_into(std::vector<Value>& all, const std::vector<Value>& cycle)
{
    std::size_t filled = std::min(cycle.size(), all.size());
    std::copy_n(cycle.begin(), filled, all.begin());
    for (; filled < all.size(); filled *= 2)
        std::copy_n(all.begin(), std::min(filled, all.size() - filled), all.begin() + filled);
}

} // namespace gr::cooprelay

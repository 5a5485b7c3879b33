// SPDX-License-Identifier: GPL-3.0-or-later
#include "vectors.h"

#include "space_time.h"

namespace gr::cooprelay {

COOPRELAY_VECTORISED void
correlate(const float* taps, int tap_count, int stride, const float* in, float* out, int count)
{
    // A block of sums stays in registers. The last block overlaps the one before it.
    constexpr int block = 64;
    for (int start = 0; count >= block && start < count; start += block) {
        const int first = std::min(start, count - block);
        float sums[block] = {};
        for (int t = 0; t < tap_count; ++t)
#pragma omp simd
            for (int i = 0; i < block; ++i)
                sums[i] += taps[t] * in[first + t * stride + i];
        std::copy_n(sums, block, out + first);
    }
    for (int i = 0; count < block && i < count; ++i) {
        out[i] = 0;
        for (int t = 0; t < tap_count; ++t)
            out[i] += taps[t] * in[t * stride + i];
    }
}

COOPRELAY_VECTORISED void
rotate(const cfloat* in, double phase, double step, cfloat* out, int count)
{
    constexpr int block = 64;
    cfloat within[block];
    const cdouble rotation = std::polar(1.0, step);
    cdouble across = 1;
    for (cfloat& phasor : within) {
        phasor = cfloat(across);
        across *= rotation;
    }
    cdouble start = std::polar(1.0, phase);
    for (int first = 0; first < count; first += block, start *= across) {
        const auto base = cfloat(start);
        const int size = std::min(block, count - first);
#pragma GCC ivdep
        for (int i = 0; i < size; ++i)
            store(out[first + i], times(load(in[first + i]), times(base, load(within[i]))));
    }
}

COOPRELAY_VECTORISED void multiply(const cfloat* a, const cfloat* b, cfloat* out, int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        store(out[i], times(load(a[i]), load(b[i])));
}

COOPRELAY_VECTORISED void
accumulate_products(const cfloat* a, const cfloat* b, cfloat* out, int count)
{
#pragma GCC ivdep
    for (int i = 0; i < count; ++i)
        store(out[i], plus(load(out[i]), times(load(a[i]), load(b[i]))));
}

COOPRELAY_VECTORISED void
apply_channels(const cfloat* channels, int block_size, const cfloat* in, cfloat* out, int count)
{
    if (block_size == 1)
        return multiply(in, channels, out, count);
#pragma GCC ivdep
    for (int i = 0; i < 2 * count; i += 2)
        store_block<2>(out + i,
                       through_channel<2>(load_block<2>(channels + i), load_block<2>(in + i)));
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_remover.h"

namespace gr::cooprelay {
namespace {

constexpr double memory_blocks = 2048;

struct moments {
    cfloat mean;
    float energy;
};

COOPRELAY_VECTORISED moments subtract(cfloat dc, cfloat* samples)
{
    constexpr int width = 16;
    auto* parts = reinterpret_cast<float*>(samples);
    float sums[width] = {}, squares[width] = {};
    for (int first = 0; first < 2 * dc_remover::block; first += width)
#pragma omp simd
        for (int i = 0; i < width; ++i) {
            const float part = parts[first + i];
            parts[first + i] = std::abs(part) < 1e6f ? part - (i & 1 ? dc.imag() : dc.real()) : 0;
            sums[i] += parts[first + i];
            squares[i] += parts[first + i] * parts[first + i];
        }
    moments left{};
    for (int i = 0; i < width; i += 2) {
        left.mean += scaled(cfloat(sums[i], sums[i + 1]), 1.f / dc_remover::block);
        left.energy += squares[i] + squares[i + 1];
    }
    return left;
}

} // namespace

void dc_remover::clean(cfloat* samples)
{
    const moments left = subtract(d_offset, samples);
    if (!std::isnormal(left.energy))
        return;
    d_weight += 1.0 / left.energy - d_weight / memory_blocks;
    d_offset += scaled(left.mean, 1.0 / left.energy / d_weight);
}

} // namespace gr::cooprelay

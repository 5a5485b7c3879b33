// SPDX-License-Identifier: GPL-3.0-or-later
#include "viterbi.h"

#include "kernel/simd.h"

#include <array>

namespace gr::cooprelay {
namespace {

// A state is the last six bits, the newest lowest. No decision is ever written down. Instead, each
// round of three steps starts with a state's oldest three bits in the lowest of its metric, and
// the maxima carry them along. They then tell where each survivor came from.
constexpr int states = 1 << tail_bits, half = states / 2;
constexpr int round_steps = 3, origin_mask = (1 << round_steps) - 1;

using metrics = std::array<std::int16_t, states>;

//! +1 where a 0 that follows state i gives a coded 1, and otherwise -1; above the origin's bits.
constexpr std::array<std::int16_t, half> signs_for(unsigned taps)
{
    std::array<std::int16_t, half> signs{};
    for (int i = 0; i < half; ++i)
        signs[i] = (2 * __builtin_parity(2 * i & taps) - 1) * (1 << round_steps);
    return signs;
}

constexpr metrics own_origins()
{
    metrics origins{};
    for (int state = 0; state < states; ++state)
        origins[state] = state >> round_steps;
    return origins;
}

inline void
step(const metrics& __restrict before, const std::int16_t* ratios, metrics& __restrict after)
{
    static constexpr auto first = signs_for(0155), second = signs_for(0117);
    const std::int16_t a = ratios[0], b = ratios[1];
    for (int i = 0; i < half; ++i) {
        // Both generators have their end taps, so the other three branches mirror this one.
        const std::int16_t fit = first[i] * a + second[i] * b;
        const std::int16_t low = before[i], high = before[i + half];
        const std::int16_t zero_low = low + fit, zero_high = high - fit, one_low = low - fit,
                           one_high = high + fit;
        after[2 * i] = zero_low > zero_high ? zero_low : zero_high;
        after[2 * i + 1] = one_low > one_high ? one_low : one_high;
    }
}

// Any state is six steps from the best, so metrics differ by at most 12 * 254. With a round's
// growth that stays within the 13 bits above the origin.
COOPRELAY_VECTORISED void
run_trellis(const std::int16_t* ratios, int steps, std::int16_t* __restrict origins)
{
    static constexpr metrics own = own_origins();
    constexpr std::int16_t ruled_out = -1500 * (1 << round_steps);
    alignas(64) metrics now, second, third, fourth;
    now.fill(ruled_out);
    now[0] = 0;
    for (int i = 0; i < steps % round_steps; ++i, ratios += 2) {
        step(now, ratios, second);
        now = second;
    }
    for (int round = 0; round < steps / round_steps;
         ++round, ratios += 2 * round_steps, origins += states) {
        const std::int16_t level = now[0] & ~origin_mask;
        for (int state = 0; state < states; ++state)
            second[state] = std::int16_t((now[state] & ~origin_mask) - level) | own[state];
        step(second, ratios, third);
        step(third, ratios + 2, fourth);
        step(fourth, ratios + 4, now);
        for (int state = 0; state < states; ++state)
            origins[state] = now[state];
    }
}

} // namespace

COOPRELAY_VECTORISED void convolve(const std::uint8_t* __restrict bits,
                                   int steps,
                                   std::uint8_t* __restrict first,
                                   std::uint8_t* __restrict second)
{
    for (std::ptrdiff_t i = 0; i < steps; ++i) {
        const std::uint8_t shared = bits[i] ^ bits[i - 2] ^ bits[i - 3] ^ bits[i - 6];
        first[i] = shared ^ bits[i - 5];
        second[i] = shared ^ bits[i - 1];
    }
}

viterbi_decoder::viterbi_decoder(int steps)
    : d_steps(steps), d_origins(steps / round_steps * states)
{
}

void viterbi_decoder::decode(const std::int16_t* ratios, std::uint8_t* bits)
{
    const std::int16_t* origins = d_origins.data();
    run_trellis(ratios, d_steps, d_origins.data());
    int state = 0, end = d_steps;
    for (int round = d_steps / round_steps - 1; round >= 0; --round, end -= round_steps) {
        for (int age = 0; age < round_steps; ++age)
            bits[end - 1 - age] = state >> age & 1;
        state = state >> round_steps | (origins[round * states + state] & origin_mask)
                                           << round_steps;
    }
    for (int age = 0; age < end; ++age)
        bits[end - 1 - age] = state >> age & 1;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "space_time.h"

// Differential transmission. Each block is sent, and read, through the one before it as if
// that were the channel.
namespace gr::cooprelay {

//! The block that follows \p previous. Its size is that of \p symbols, so it cannot drift.
template <int T>
code_block<T> differential_encode(const code_block<T>& previous, const code_block<T>& symbols)
{
    const float power = power_of_block<T>(previous);
    const float scale = power > 0 ? 1 / std::sqrt(power) : 0;
    if constexpr (T == 1)
        return through_channel<1>({ scaled(previous[0], scale) }, symbols);
    else
        return through_channel<2>({ scaled(previous[0], scale), scaled(previous[1], scale) },
                                  symbols);
}

//! The maximum-likelihood statistic: the symbols, times the power of \p previous over √T.
template <int T>
code_block<T> differential_decode(const code_block<T>& previous, const code_block<T>& received)
{
    return through_channel<T>(matched_channel<T>(previous, 1), received);
}

/*!
 * \brief The factor that makes differential_decode() a likelihood ratio, at a known signal power.
 *
 * The plain product suits a channel of any strength, and so trusts a weak frame too much where its
 * noise happens to be large. The true likelihood is a Bessel function of the two blocks' aligned
 * sum. This is its slope at a decision boundary, over the product's.
 */
template <int T>
float differential_trust(const code_block<T>& previous,
                         const code_block<T>& received,
                         float signal,
                         float noise,
                         float half_step_cosine)
{
    const float first = power_of_block<T>(previous), second = power_of_block<T>(received);
    const float alignment = (T - 1 + half_step_cosine) / T;
    const float sum = first + second + 2 * alignment * std::sqrt(first) * std::sqrt(second);
    const float argument = 2 * std::sqrt(signal) * std::sqrt(sum) / noise;
    const float bessel_ratio = argument / (T - 0.5f + std::hypot(T + 0.5f, argument)); // Amos
    const float trust = 2 * std::sqrt(signal / sum) * bessel_ratio;
    return std::isnormal(trust) ? trust : 1;
}

} // namespace gr::cooprelay

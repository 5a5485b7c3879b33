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

//! The paper's Algorithms 5 and 6 break ties differently.
inline bool probe_keeps_flip(float trial_power, float best_power, int group_size)
{
    return group_size == 1 ? trial_power > best_power : trial_power >= best_power;
}

} // namespace gr::cooprelay

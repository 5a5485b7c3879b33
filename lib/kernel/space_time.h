// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <array>

// One code block of T symbols on its way through the network: T = 1, or 2 for Alamouti.
namespace gr::cooprelay {

template <int T>
using code_block = std::array<cfloat, T>;

template <int T>
code_block<T> load_block(const cfloat* from, int stride = 1)
{
    if constexpr (T == 1)
        return { load(from[0]) };
    else
        return { load(from[0]), load(from[stride]) };
}

template <int T>
void store_block(cfloat* to, const code_block<T>& block, int stride = 1)
{
    store(to[0], block[0]);
    if constexpr (T == 2)
        store(to[stride], block[1]);
}

template <int T>
float power_of_block(const code_block<T>& block)
{
    return T == 1 ? power_of(block[0]) : power_of(block[0]) + power_of(block[T - 1]);
}

//! What the second relay of a pair makes of two symbols.
inline code_block<2> alamouti_partner(const code_block<2>& heard)
{
    return { cfloat(-heard[1].real(), heard[1].imag()), conjugate(heard[0]) };
}

//! What the destination hears of \p sent over the combined \p channel, without noise.
template <int T>
code_block<T> through_channel(const code_block<T>& channel, const code_block<T>& sent)
{
    if constexpr (T == 1) {
        return { times(channel[0], sent[0]) };
    } else {
        const code_block<2> partner = alamouti_partner(sent);
        return { plus(times(channel[0], sent[0]), times(channel[1], partner[0])),
                 plus(times(channel[0], sent[1]), times(channel[1], partner[1])) };
    }
}

//! The adjoint of through_channel() for \p channel, times \p scale.
template <int T>
code_block<T> matched_channel(const code_block<T>& channel, float scale)
{
    if constexpr (T == 1)
        return { scaled(conjugate(channel[0]), scale) };
    else
        return { scaled(conjugate(channel[0]), scale), scaled(channel[1], -scale) };
}

//! The channel whose through_channel() undoes that of \p channel: zero if there is none.
template <int T>
code_block<T> inverse_channel(const code_block<T>& channel)
{
    const float power = power_of_block<T>(channel);
    return matched_channel<T>(channel, power > 0 ? 1 / power : 0);
}

//! The relay's gain a for θ = 1: it sends \p power when it hears \p received_power.
inline double relay_gain(double power, double received_power)
{
    return std::sqrt(power / received_power);
}

//! through_channel() on a run of symbols; \p count is a multiple of \p block_size.
void apply_channel(const cfloat* channel, int block_size, const cfloat* in, cfloat* out, int count);

//! out += channel * in
void accumulate_faded(cfloat channel, const cfloat* in, cfloat* out, int count);

//! A relay's transform: times \p weight, after alamouti_partner() if it \p conjugates.
void forward(float weight, bool conjugates, const cfloat* in, cfloat* out, int count);

//! The same with a weight of any phase.
void forward_rotated(cfloat weight, bool conjugates, const cfloat* in, cfloat* out, int count);

} // namespace gr::cooprelay

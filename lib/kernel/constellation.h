// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <gnuradio/cooprelay/api.h>

#include <cstdint>
#include <string>
#include <type_traits>

// Gray-mapped constellations of unit mean power, named by their bits per symbol. A label
// is a symbol's bits as a number, with the first bit highest.
namespace gr::cooprelay {

//! \throws std::invalid_argument unless "bpsk", "qpsk", "8psk", "16qam" or "64qam".
int bits_per_symbol_of(const std::string& modulation);

constexpr int most_symbol_bits = 6;

//! Half the distance between two neighbours of a square constellation.
template <int Bits>
constexpr float qam_step = Bits == 4 ? 0.316227766017f : 0.154303349962f; // 1 / sqrt(10 or 42)

//! Whether its points lie on a square grid, and so differ in size.
constexpr bool is_qam(int bits) { return bits >= 4; }

template <int Bits>
cfloat point_of(int label)
{
    const auto sign = [label](int bit) { return label >> bit & 1 ? -1.f : 1.f; };
    if constexpr (Bits == 1) {
        return { sign(0), 0 };
    } else if constexpr (Bits == 2) {
        return { sign(1) * 0.707106781187f, sign(0) * 0.707106781187f };
    } else if constexpr (Bits == 3) {
        constexpr float far = 0.923879532511f, near = 0.382683432365f;
        return { sign(2) * (label & 1 ? near : far), sign(1) * (label & 1 ? far : near) };
    } else if constexpr (Bits == 4) {
        constexpr float step = qam_step<4>;
        return { sign(3) * (label & 2 ? 3 * step : step), sign(2) * (label & 1 ? 3 * step : step) };
    } else {
        const auto size = [&](int bit) {
            return (4 - sign(bit + 2) * (2 - sign(bit))) * qam_step<6>;
        };
        return { sign(5) * size(1), sign(4) * size(0) };
    }
}

template <int Bits>
int nearest_label(cfloat symbol)
{
    const float x = symbol.real(), y = symbol.imag();
    const int quadrant = (x < 0 ? 2 : 0) | (y < 0 ? 1 : 0);
    if constexpr (Bits == 1)
        return quadrant >> 1;
    else if constexpr (Bits == 2)
        return quadrant;
    else if constexpr (Bits == 3)
        return quadrant << 1 | (std::abs(x) < std::abs(y) ? 1 : 0);
    else if constexpr (Bits == 4)
        return quadrant << 2 | (std::abs(x) > 2 * qam_step<4> ? 2 : 0) |
               (std::abs(y) > 2 * qam_step<4> ? 1 : 0);
    else {
        const auto size_bits = [](float part) {
            const float from_middle = std::abs(part) - 4 * qam_step<6>;
            return (from_middle > 0 ? 4 : 0) | (std::abs(from_middle) > 2 * qam_step<6> ? 1 : 0);
        };
        return quadrant << 4 | size_bits(x) << 1 | size_bits(y);
    }
}

inline int differing_bits(int label, int other)
{
    const int differ = label ^ other;
    return (differ & 1) + (differ >> 1 & 1) + (differ >> 2 & 1) + (differ >> 3 & 1) +
           (differ >> 4 & 1) + (differ >> 5 & 1);
}

//! Calls \p action with \p bits as a compile-time constant.
template <typename Action>
void with_bits(int bits, Action&& action)
{
    switch (bits) {
    case 1:
        return action(std::integral_constant<int, 1>{});
    case 2:
        return action(std::integral_constant<int, 2>{});
    case 3:
        return action(std::integral_constant<int, 3>{});
    case 4:
        return action(std::integral_constant<int, 4>{});
    default:
        return action(std::integral_constant<int, 6>{});
    }
}

void map_labels(int bits, const std::uint8_t* labels, float amplitude, cfloat* symbols, int count);

COOPRELAY_API void decide_labels(int bits, const cfloat* symbols, std::uint8_t* labels, int count);

/*!
 * \brief Max-log ratios log P(1) / P(0), \p bits to a symbol. A spoilt symbol gives zeros.
 *
 * A \p degrees_of_freedom above 0 says that \p noise_power was measured on only so many samples.
 * The noise is then Student's t, whose tails allow for a measurement that came out too low.
 */
void soft_bits(int bits,
               const cfloat* symbols,
               float noise_power,
               float degrees_of_freedom,
               float* ratios,
               int count);

//! The same for Gaussian noise, as [bit][symbol], for symbols with these \p snrs. It is much
//! faster.
COOPRELAY_API void
planar_soft_bits(int bits, const cfloat* symbols, const float* snrs, float* ratios, int count);

//! The mean number of wrong bits when \p label arrives as \p mean plus Gaussian noise.
double expected_bit_errors(int bits, int label, cfloat mean, double noise_power);

int count_bit_errors(const std::uint8_t* sent, const std::uint8_t* received, int count);

} // namespace gr::cooprelay

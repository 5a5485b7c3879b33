// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation.h"

#include "require.h"

#include <algorithm>
#include <limits>

namespace gr::cooprelay {
namespace {

//! The ratios of the bits that one part of a square constellation carries, \p apart from each
//! other. Each is a difference of the squared distances to the nearest levels with a 0 and with
//! a 1.
template <int Bits>
inline void part_ratios(float part, float snr, float* ratios, std::ptrdiff_t apart)
{
    constexpr float step = qam_step<Bits>;
    const float size = std::abs(part) / step, scale = 4 * step * step * snr;
    const auto beyond = [](float value, float edge) { return value > edge ? value - edge : 0; };
    float sign = size + beyond(size, 2);
    if constexpr (Bits == 4) {
        ratios[apart] = scale * (size - 2);
    } else {
        sign += beyond(size, 4) + beyond(size, 6);
        ratios[apart] = scale * (size - 4 + beyond(size, 6) - beyond(2, size));
        ratios[2 * apart] = scale * (std::abs(size - 4) - 2);
    }
    ratios[0] = scale * (part < 0 ? sign : -sign);
}

template <int Bits>
inline void symbol_ratios(cfloat symbol, float snr, float* ratios, std::ptrdiff_t apart)
{
    const float x = symbol.real(), y = symbol.imag();
    if constexpr (Bits <= 2) {
        const float scale = -4 * point_of<Bits>(0).real() * snr;
        ratios[0] = scale * x;
        if constexpr (Bits == 2)
            ratios[apart] = scale * y;
    } else if constexpr (Bits == 3) {
        const float far = point_of<3>(0).real(), near = point_of<3>(0).imag();
        const float a = std::abs(x), b = std::abs(y);
        const float flat = far * a + near * b, steep = near * a + far * b,
                    best = std::max(flat, steep);
        ratios[0] = (x < 0 ? 2 : -2) * snr * (best - (far * b - near * a));
        ratios[apart] = (y < 0 ? 2 : -2) * snr * (best - (far * a - near * b));
        ratios[2 * apart] = 2 * snr * (steep - flat);
    } else {
        part_ratios<Bits>(x, snr, ratios, 2 * apart);
        part_ratios<Bits>(y, snr, ratios + apart, 2 * apart);
    }
}

} // namespace

int bits_per_symbol_of(const std::string& modulation)
{
    constexpr int bits[] = { 1, 2, 3, 4, 6 };
    return bits[require_choice(
        "modulation", modulation, { "bpsk", "qpsk", "8psk", "16qam", "64qam" })];
}

COOPRELAY_VECTORISED void
map_labels(int bits, const std::uint8_t* labels, float amplitude, cfloat* symbols, int count)
{
    with_bits(bits, [=](auto width) {
        for (int i = 0; i < count; ++i)
            store(symbols[i], scaled(point_of<width>(labels[i]), amplitude));
    });
}

COOPRELAY_VECTORISED void
decide_labels(int bits, const cfloat* symbols, std::uint8_t* labels, int count)
{
    with_bits(bits, [=](auto width) {
        for (int i = 0; i < count; ++i)
            labels[i] = nearest_label<width>(load(symbols[i]));
    });
}

void soft_bits(int bits,
               const cfloat* symbols,
               float noise_power,
               float degrees_of_freedom,
               float* ratios,
               int count)
{
    with_bits(bits, [=](auto width) {
        constexpr float far = std::numeric_limits<float>::infinity();
        for (int i = 0; i < count; ++i) {
            float nearest[most_symbol_bits][2];
            for (int bit = 0; bit < width; ++bit)
                nearest[bit][0] = nearest[bit][1] = far;
            for (int label = 0; label < 1 << width; ++label) {
                const float distance = power_of(symbols[i] - point_of<width>(label));
                for (int bit = 0; bit < width; ++bit) {
                    float& best = nearest[bit][label >> (width - 1 - bit) & 1];
                    best = std::min(best, distance);
                }
            }
            for (int bit = 0; bit < width; ++bit) {
                const auto [zero, one] = nearest[bit];
                const float spread = degrees_of_freedom * noise_power;
                const float ratio =
                    degrees_of_freedom
                        ? (degrees_of_freedom + 1) * std::log((spread + zero) / (spread + one))
                        : (zero - one) / noise_power;
                ratios[i * width + bit] = std::isfinite(ratio) ? ratio : 0;
            }
        }
    });
}

COOPRELAY_VECTORISED void
planar_soft_bits(int bits, const cfloat* symbols, const float* snrs, float* ratios, int count)
{
    with_bits(bits, [=](auto width) {
#pragma GCC ivdep
        for (int i = 0; i < count; ++i)
            symbol_ratios<width>(load(symbols[i]), snrs[i], ratios + i, count);
    });
}

double expected_bit_errors(int bits, int label, cfloat mean, double noise_power)
{
    if (!(noise_power > 0)) // nothing was heard, so the decision is a guess
        return bits / 2.0;
    const double x = mean.real(), y = mean.imag();
    const auto below_zero = [&](double centre) {
        return std::erfc(centre / std::sqrt(noise_power)) / 2;
    };
    const auto sent_one = [&](int bit) { return label >> (bits - 1 - bit) & 1; };
    const auto sign_error = [&](int bit, double centre) {
        return below_zero(sent_one(bit) ? -centre : centre);
    };
    double errors = sign_error(0, x) + (bits > 1 ? sign_error(1, y) : 0);
    if (bits == 3) {
        // The last bit is whether x + y and x - y, whose noises are independent, differ in sign.
        const double a = (x + y) / std::sqrt(2), b = (sent_one(2) ? y - x : x - y) / std::sqrt(2);
        errors += below_zero(a) * below_zero(-b) + below_zero(-a) * below_zero(b);
    }
    for (int bit = 2; is_qam(bits) && bit < bits; ++bit) {
        const double size = std::abs(bit % 2 ? y : x), step = bits == 4 ? qam_step<4> : qam_step<6>;
        // The chances that this part's size is found below and above so many steps.
        const auto below = [&](int steps) {
            return below_zero(size - steps * step) - below_zero(size + steps * step);
        };
        const auto above = [&](int steps) {
            return below_zero(steps * step - size) + below_zero(size + steps * step);
        };
        if (const int middle = bits == 4 ? 2 : 4; bit < 4)
            errors += sent_one(bit) ? below(middle) : above(middle);
        else if (!sent_one(bit))
            errors += below(2) + above(6);
        else
            errors += size < 4 * step ? above(2) - above(6) : below(6) - below(2);
    }
    return errors;
}

COOPRELAY_VECTORISED int
count_bit_errors(const std::uint8_t* sent, const std::uint8_t* received, int count)
{
    int errors = 0;
    for (int i = 0; i < count; ++i)
        errors += differing_bits(sent[i], received[i]);
    return errors;
}

} // namespace gr::cooprelay

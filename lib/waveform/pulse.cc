// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace gr::cooprelay {
namespace {

constexpr int fractions = 64;

//! \p t is in symbols.
double root_raised_cosine(double t)
{
    constexpr double roll_off = 0.35;
    t += 1e-7; // steps off the points at which the formula is 0 / 0
    const double x = 4 * roll_off * t;
    return (std::sin(pi * t * (1 - roll_off)) + x * std::cos(pi * t * (1 + roll_off))) /
           (pi * t * (1 - x * x));
}

} // namespace

pulse_table::pulse_table(int samples_per_symbol)
    : d_length((2 * pulse_reach + 1) * samples_per_symbol),
      d_centre(pulse_reach * samples_per_symbol)
{
    for (int fraction = 0; fraction <= fractions; ++fraction)
        for (int i = 0; i < d_length; ++i)
            d_taps.push_back(root_raised_cosine((i - d_centre - double(fraction) / fractions) /
                                                samples_per_symbol));
}

const float* pulse_table::taps(double fraction) const
{
    return &d_taps[std::lround(fraction * fractions) * d_length];
}

COOPRELAY_VECTORISED float peak_of(const cfloat* samples, int count)
{
    // Without their sign, floats are ordered as their bits are, with NaN above all.
    std::int32_t peak = 0;
    for (int i = 0; i < 2 * count; ++i) {
        std::int32_t bits;
        std::memcpy(&bits, reinterpret_cast<const float*>(samples) + i, sizeof bits);
        peak = std::max(peak, bits & 0x7FFFFFFF);
    }
    float size;
    std::memcpy(&size, &peak, sizeof size);
    return size;
}

} // namespace gr::cooprelay

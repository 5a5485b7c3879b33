// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>

namespace gr::cooprelay {

//! A time on a radio's clock. One double would lose the samples of a clock set to the date.
struct radio_time {
    std::int64_t seconds = 0;
    double fraction = 0;

    radio_time operator+(double interval) const
    {
        const double whole = std::floor(fraction + interval);
        return { seconds + std::int64_t(whole), fraction + interval - whole };
    }

    double operator-(const radio_time& earlier) const
    {
        return double(seconds - earlier.seconds) + (fraction - earlier.fraction);
    }

    //! The nearest of \p steps equal steps a second.
    radio_time rounded(double steps) const
    {
        return radio_time{ seconds, 0 } + std::round(fraction * steps) / steps;
    }
};

} // namespace gr::cooprelay

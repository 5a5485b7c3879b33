// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "random.h"

#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Gaussian fading of unit power with Clarke's spectrum.
 *
 * It is filtered white noise, and so truly Gaussian, which a sum of sinusoids is not. After c
 * cycles of the Doppler shift its correlation is J0(2 pi c), times exp(-c^2 / 200).
 */
class clarke_process
{
public:
    explicit clarke_process(random_stream draws) : d_draws(draws) {}

    //! The value at hand; it then moves on by \p cycles.
    cfloat next(double cycles);

private:
    //! The filter's output at the next point of its own grid.
    cfloat filtered();

    random_stream d_draws;
    std::vector<cfloat> d_white;
    std::uint64_t d_drawn = 0;
    //! Grid points about the present, which lies d_fraction of a step after the third.
    std::vector<cfloat> d_points;
    double d_fraction = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "random.h"

namespace gr::cooprelay {

//! The scattered part of a fade one or more frames on: first-order Gauss-Markov.
inline cfloat aged_scatter(cfloat scatter, float correlation, cfloat innovation)
{
    return plus(scaled(scatter, correlation),
                scaled(innovation, std::sqrt(1 - correlation * correlation)));
}

//! One link's coefficient, frame after frame.
class block_fading
{
public:
    explicit block_fading(random_stream draws) : d_draws(draws) {}

    cfloat next(cfloat mean, float variance, float correlation)
    {
        const cfloat innovation = d_draws.gaussian(d_frame, 0);
        d_scatter = d_frame++ ? aged_scatter(d_scatter, correlation, innovation) : innovation;
        return plus(mean, scaled(d_scatter, std::sqrt(variance)));
    }

private:
    random_stream d_draws;
    cfloat d_scatter;
    std::uint64_t d_frame = 0;
};

} // namespace gr::cooprelay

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
    block_fading(cfloat mean, float variance, float correlation, random_stream draws)
        : d_mean(mean), d_deviation(std::sqrt(variance)), d_correlation(correlation), d_draws(draws)
    {
    }

    cfloat next()
    {
        const cfloat innovation = d_draws.gaussian(d_frame, 0);
        d_scatter = d_frame++ ? aged_scatter(d_scatter, d_correlation, innovation) : innovation;
        return plus(d_mean, scaled(d_scatter, d_deviation));
    }

private:
    cfloat d_mean;
    float d_deviation, d_correlation;
    random_stream d_draws;
    cfloat d_scatter;
    std::uint64_t d_frame = 0;
};

} // namespace gr::cooprelay

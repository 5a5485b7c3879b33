// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clarke.h"

#include <optional>

namespace gr::cooprelay {

//! How fades change from frame to frame.
struct fading_motion {
    //! Of the first-order Gauss-Markov model.
    double correlation = 0;
    //! Clarke's model instead: the greatest Doppler shift times the frame's length.
    std::optional<double> doppler;

    double correlation_after(double frames) const
    {
        return doppler ? j0(2 * pi * *doppler * frames) : std::pow(correlation, frames);
    }
};

//! The scattered part of a fade at another time, which has this \p correlation with it.
inline cfloat aged_scatter(cfloat scatter, float correlation, cfloat innovation)
{
    return plus(scaled(scatter, correlation),
                scaled(innovation, std::sqrt(1 - correlation * correlation)));
}

//! One link's coefficient, frame after frame.
class block_fading
{
public:
    explicit block_fading(random_stream draws) : d_draws(draws), d_clarke(draws) {}

    cfloat next(cfloat mean, float variance, const fading_motion& motion)
    {
        if (motion.doppler) {
            d_scatter = d_clarke.next(*motion.doppler);
        } else {
            const cfloat innovation = d_draws.gaussian(d_frame, 0);
            d_scatter =
                d_frame ? aged_scatter(d_scatter, motion.correlation, innovation) : innovation;
        }
        ++d_frame;
        return plus(mean, scaled(d_scatter, std::sqrt(variance)));
    }

private:
    random_stream d_draws;
    clarke_process d_clarke;
    cfloat d_scatter;
    std::uint64_t d_frame = 0;
};

} // namespace gr::cooprelay

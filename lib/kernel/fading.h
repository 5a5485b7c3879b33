// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clarke.h"
#include "fade_shape.h"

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

//! How one link's gain is distributed.
struct link_law {
    cfloat mean;
    float variance = 1;
    fade_shape shape = fade_shape();
};

//! A complex Gaussian of unit variance, frame after frame.
class gaussian_process
{
public:
    explicit gaussian_process(random_stream draws) : d_draws(draws), d_clarke(draws) {}

    cfloat next(const fading_motion& motion)
    {
        if (motion.doppler) {
            d_scatter = d_clarke.next(*motion.doppler);
        } else {
            const cfloat innovation = d_draws.gaussian(d_frame, 0);
            d_scatter =
                d_frame ? aged_scatter(d_scatter, motion.correlation, innovation) : innovation;
        }
        ++d_frame;
        return d_scatter;
    }

private:
    random_stream d_draws;
    clarke_process d_clarke;
    cfloat d_scatter;
    std::uint64_t d_frame = 0;
};

//! One link's gain, frame after frame.
class block_fading
{
public:
    block_fading(std::uint64_t seed, std::uint32_t link)
        : d_scatter({ seed, purpose::fade, link }), d_shadow({ seed, purpose::shadowing, link })
    {
    }

    cfloat next(const link_law& law, const fading_motion& motion)
    {
        const cfloat fade = plus(law.mean, scaled(d_scatter.next(motion), std::sqrt(law.variance)));
        const float shadow = law.shape.shadowing_db() > 0 ? d_shadow.next(motion).real() : 0;
        float real = fade.real(), imag = fade.imag();
        law.shape.apply(law.variance, &shadow, &real, &imag, 1);
        return { real, imag };
    }

private:
    gaussian_process d_scatter, d_shadow;
};

} // namespace gr::cooprelay

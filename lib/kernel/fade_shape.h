// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <gnuradio/cooprelay/api.h>

#include <memory>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Makes Nakagami-m fades and log-normal shadowing out of complex Gaussians.
 *
 * Each fade is a function of its Gaussians alone, so it moves as those do. A Nakagami fade has the
 * phase of its Rayleigh fade, and the same rank among sizes.
 */
class COOPRELAY_API fade_shape
{
public:
    explicit fade_shape(double nakagami_m = 1, double shadowing_db = 0);

    double nakagami_m() const { return d_nakagami_m; }
    double shadowing_db() const { return d_shadowing_db; }
    bool is_gaussian() const { return d_nakagami_m == 1 && d_shadowing_db == 0; }
    //! The factor by which the shadowing raises the mean power.
    double power_gain() const;

    //! Reshapes \p count Gaussian fades of this \p variance in place.
    //! \param shadows the real parts of other complex Gaussians, of unit variance
    void apply(float variance, const float* shadows, float* real, float* imag, int count) const;

private:
    double d_nakagami_m, d_shadowing_db;
    //! Factors on a Rayleigh fade, by its power. Null for m = 1.
    std::shared_ptr<const std::vector<float>> d_factors;
};

} // namespace gr::cooprelay

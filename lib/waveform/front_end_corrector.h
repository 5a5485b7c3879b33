// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

namespace gr::cooprelay {

/*!
 * \brief Takes a receiver's mirror image out of its bursts, and the DC that is still left.
 *
 * It learns both from what the known symbols of many bursts leave unexplained. The DC is needed
 * because a relay's burst has silent parts, in which its carrier leakage passes for quiet.
 */
class front_end_corrector
{
public:
    void correct(const cfloat* in, cfloat* out, int count) const;

    //! Takes one known symbol, as it should be and its \p error, and the phasor that had turned it.
    void observe(cfloat expected, cfloat error, cfloat rotated_by);
    //! Ends a burst, whose errors had the mean power \p noise.
    void learn(double noise);

private:
    //! Least squares with a fading memory, in which each burst counts by the inverse of its noise.
    struct coefficient {
        cfloat value;
        double weight = 0;
        cdouble correlation;
        double energy = 0;

        void observe(cfloat cause, cfloat error);
        void learn(double noise);
    };

    //! The image's first weight says that it is some 30 dB down.
    coefficient d_dc, d_image{ 0, 1e3, 0, 0 };
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

namespace gr::cooprelay {

/*!
 * \brief Takes noise out of a channel's estimates by what neighbouring subcarriers have in common.
 *
 * It assumes no delay profile. It takes the mean delay out, and writes the rest as a sum of cosines
 * across the subcarriers. Each is kept by the share of its power that is not noise (Wiener's rule),
 * and that power is taken to fall with the order.
 */
class channel_smoother
{
public:
    //! \param by_subband for a channel that jumps where the weights change
    channel_smoother(const frame_format& format, bool by_subband);

    //! \param error the variance of each of the \p gains
    //! \returns the share of the error that is left
    float smooth(cfloat* gains, float error);

private:
    struct pool {
        float power, count;
        int end;
    };

    //! In radians from one subcarrier to the next.
    double slope_of(const cfloat* gains) const;
    void turn(cfloat* gains, double slope) const;
    //! Between the gains of every run and their cosines.
    void transform(const cfloat* in, cfloat* out, bool backwards) const;
    void find_shares(float error);

    const int d_subcarriers;
    std::vector<int> d_starts;
    int d_widest = 0;
    //! For runs of the widest size and of one less, forwards and backwards.
    std::vector<float> d_bases[2][2];
    std::vector<cfloat> d_terms;
    std::vector<float> d_shares;
    std::vector<pool> d_pools;
};

} // namespace gr::cooprelay

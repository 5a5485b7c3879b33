// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "smoother.h"

namespace gr::cooprelay {

//! What a receiver knows of its channel, or what is true of it.
struct subcarrier_channel {
    //! [path][subcarrier]
    std::vector<cfloat> gains;
    //! By subcarrier.
    std::vector<float> noise;
};

//! Estimates gains and noise on every subcarrier from a field of known symbols.
class subcarrier_estimator
{
public:
    enum fields {
        //! Each relay's path, with zeros for the missing partner of an odd relay.
        sounding,
        //! The T paths of all relays together.
        relayed_pilots,
        //! The one path from the source.
        source_pilots
    };

    subcarrier_estimator(const frame_format& format, fields which);

    const subcarrier_channel& estimate(const cfloat* received);
    //! What the field would be through these \p gains, without noise.
    void expect(const cfloat* gains, cfloat* received) const;

    int cells() const { return d_known[0].size(); }
    //! Of the latest estimate: the variance of each gain, over that of the noise.
    float error_share() const { return d_error_share; }

private:
    //! Least squares on each subcarrier by itself, from the first \p blocks.
    void fit(const cfloat* received, int blocks, std::vector<cfloat>& gains);
    void smooth_noise(float degrees_of_freedom);

    const int d_subcarriers, d_group_size, d_members, d_groups, d_period;
    //! The blocks that a link with known channels leaves free of noise.
    int d_clean_blocks = 0;
    //! What each member of a group sends, and its conjugate.
    std::vector<cfloat> d_known[2], d_conjugates[2];
    channel_smoother d_smoother;
    std::vector<cfloat> d_folded, d_sums, d_fitted;
    std::vector<float> d_residuals;
    subcarrier_channel d_estimate;
    float d_error_share = 0;
};

} // namespace gr::cooprelay

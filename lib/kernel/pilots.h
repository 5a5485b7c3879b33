// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "space_time.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <vector>

namespace gr::cooprelay {

//! The first \p count symbols of the fixed QPSK sequence that sounding and pilots use.
std::vector<cfloat> pilot_sequence(int count);

//! Code blocks after which the covers of \p groups groups are orthogonal.
int cover_period(int groups);

//! Puts the Walsh signs of \p group on a sounding's symbols, from symbol \p offset on.
void apply_cover(int group, int group_size, int offset, cfloat* symbols, int count);

//! In place, on \p period rows of \p width numbers. It is its own inverse, up to a scale.
void walsh_transform(cfloat* rows, int period, int width);

struct channel_estimate {
    //! [group][group_size], zero for the missing partner of an odd relay.
    std::vector<cfloat> paths;
    //! From what the paths leave unexplained; zero if nothing is left to measure it by.
    float noise_power;
};

//! Least-squares estimates of \p groups covered groups from \p length pilots.
class pilot_estimator
{
public:
    pilot_estimator(int length, int groups, int group_size);

    //! The combined channel and its noise, from the pilots of a data section.
    static pilot_estimator for_data(const frame_format& format);

    const channel_estimate& estimate(const cfloat* received);

private:
    void fit(const cfloat* received);
    float residual_power(const cfloat* received, int first);

    int d_groups, d_group_size;
    int d_fitted;
    std::vector<cfloat> d_pilots, d_partners, d_sums;
    channel_estimate d_estimate;
};

} // namespace gr::cooprelay

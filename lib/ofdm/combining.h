// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimator.h"
#include "kernel/space_time.h"

namespace gr::cooprelay {

//! A channel as its receiver has it.
struct branch_view {
    const subcarrier_channel* channel;
    //! The variance of each gain's error, over that of the noise.
    float error_share = 0;

    //! A path that is not there is 0.
    code_block<2> gains_at(int subcarrier) const
    {
        const std::size_t second = channel->noise.size() + subcarrier;
        return { channel->gains[subcarrier],
                 second < channel->gains.size() ? channel->gains[second] : 0 };
    }

    //! With what the error of the gains adds.
    float noise_at(int subcarrier) const
    {
        return channel->noise[subcarrier] *
               (1 + error_share * (channel->gains.size() > channel->noise.size() ? 2 : 1));
    }
};

//! Maximum-ratio combining on one subcarrier. Each of the \p branches is to go through its one of
//! the \p filters, and their sum is the equalised block. Returns its SNR.
inline float
combine_branches(const branch_view* branches, int count, int subcarrier, code_block<2>* filters)
{
    float snr = 0, weights[2];
    for (int i = 0; i < count; ++i) {
        const float noise = branches[i].noise_at(subcarrier);
        filters[i] = branches[i].gains_at(subcarrier);
        weights[i] = std::isnormal(noise) ? 1 / noise : 0; // a burst that is missing has none
        snr += weights[i] ? weights[i] * power_of_block<2>(filters[i]) : 0;
    }
    for (int i = 0; i < count; ++i)
        filters[i] = weights[i] && std::isnormal(snr)
                         ? matched_channel<2>(filters[i], weights[i] / snr)
                         : code_block<2>{};
    return snr;
}

} // namespace gr::cooprelay

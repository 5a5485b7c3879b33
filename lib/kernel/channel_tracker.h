// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "space_time.h"

#include <vector>

namespace gr::cooprelay {

//! Equalises a payload, and follows a channel that turns within it by its own decisions.
class channel_tracker
{
public:
    //! \param gain the share of each measured error that is corrected; 0 holds the channel
    channel_tracker(int block_size, int bits_per_symbol, float gain)
        : d_block_size(block_size), d_bits(bits_per_symbol), d_gain(gain)
    {
    }

    //! A single relay is a pair whose second path is zero.
    void start(const code_block<2>& channel);
    void equalise(const cfloat* in, cfloat* out, int count);
    //! Gives the equalised symbols this \p share of \p combined, and decides on the result. A weak
    //! branch could not follow its channel by its own decisions.
    void blend(const cfloat* in, float share, cfloat* combined, int count);

private:
    static constexpr int run = 16;

    //! \param best the run's symbols, as well as they are known
    void correct(const cfloat* best);

    int d_block_size, d_bits;
    float d_gain;
    code_block<2> d_channel, d_inverse;
    std::array<cfloat, run> d_equalised, d_combined;
    int d_filled = 0;
};

} // namespace gr::cooprelay

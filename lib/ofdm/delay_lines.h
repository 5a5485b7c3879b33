// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "echoes.h"
#include "transform.h"

namespace gr::cooprelay {

/*!
 * \brief Carries blocks as samples, with their prefix, through the taps of several links to one
 * FFT.
 *
 * An echo is delayed by the nearest whole number of samples. The rest of its delay is a slope of
 * phase across the subcarriers, which is exact.
 */
class delay_lines
{
public:
    delay_lines(const frame_format& format, const tapped_link& link, int inputs);

    //! Starts after a silence, with these \p taps, [input][tap].
    void begin(const cfloat* taps);
    //! One block from each input, \p offset cells into it.
    void carry(const cfloat* const* inputs, int offset, cfloat* out);

private:
    const int d_subcarriers, d_group_size, d_size, d_prefix, d_inputs;
    ofdm_transform d_transform;
    //! The whole delays that occur, and for each tap its place among them.
    std::vector<int> d_delays, d_places;
    //! [tap][subcarrier] and [delay][input][subcarrier]
    std::vector<cfloat> d_slopes, d_gains;
    //! What arrives from the start of the present symbol on.
    std::vector<cfloat> d_arriving;
    std::vector<cfloat> d_sent, d_cells;
};

} // namespace gr::cooprelay

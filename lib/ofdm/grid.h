// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <vector>

// Where things stand in an OFDM frame. A cell is one symbol on one subcarrier, and a block is
// T OFDM symbols, laid out as [subcarrier][T]. A single carrier is the case of one subcarrier.

namespace gr::cooprelay {

//! A subcarrier's distance from 0 Hz, in bins of the FFT.
inline int bin_of(const frame_format& format, int subcarrier)
{
    const int below = subcarrier - format.subcarriers() / 2;
    return below + (below >= 0);
}

//! In radians a sample.
inline double frequency_of(const frame_format& format, int subcarrier)
{
    return 2 * pi * bin_of(format, subcarrier) / format.ofdm()->fft_size;
}

class subcarrier_grid
{
public:
    explicit subcarrier_grid(const frame_format& format);

    //! The blocks of a payload field.
    int blocks() const { return d_blocks; }
    //! The field that holds these payload \p symbols, with known ones in all other cells.
    void place(const cfloat* symbols, cfloat* field) const;
    //! The reverse.
    void pick(const cfloat* field, cfloat* symbols) const;
    //! A payload field with the known symbols in every cell.
    const std::vector<cfloat>& known() const { return d_known; }

    std::vector<int> data_subcarriers, pilot_subcarriers;

private:
    //! Payload symbols that lie side by side.
    struct run {
        int cell, symbol, count;
    };

    int d_blocks;
    std::vector<cfloat> d_known;
    std::vector<run> d_runs;
};

} // namespace gr::cooprelay

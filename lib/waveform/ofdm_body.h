// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/transform.h"
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <optional>

namespace gr::cooprelay {

//! The part of a burst that follows its sync field, as OFDM symbols.
class ofdm_body
{
public:
    struct measurement {
        double value, variance;
    };

    ofdm_body(const burst_format& format, sender from);

    //! Writes it into a \p burst.
    //! \param fraction of a sample, by which the burst is late
    //! \param offset the burst's carrier offset in radians a symbol, which its clock shares
    void modulate(const cfloat* frame, float level, double fraction, double offset, cfloat* burst);
    //! Reads the first \p cells of a \p burst, from which the carrier offset has been taken out.
    void demodulate(const cfloat* burst, double fraction, double offset, cfloat* frame, int cells);

    //! The carrier offset that a whole \p frame still has, from its pilot subcarriers.
    std::optional<measurement> offset_left_in(const cfloat* frame) const;

private:
    //! Sets the slopes of phase that delay the first symbol by \p delay, and each later one by
    //! \p drift more.
    void set_slopes(double delay, double drift, float scale);
    int first_cell_of(int symbol) const
    {
        return (symbol - symbol % d_group_size) * d_subcarriers + symbol % d_group_size;
    }

    const burst_format d_format;
    const int d_subcarriers, d_group_size, d_size, d_prefix, d_start;
    const subcarrier_grid d_grid;
    const std::vector<cfloat> d_pilots;
    ofdm_transform d_transform;
    std::vector<cfloat> d_slopes, d_steps, d_cells;
};

} // namespace gr::cooprelay

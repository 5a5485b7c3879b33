// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <gnuradio/cooprelay/kernel/burst_format.h>

namespace gr::cooprelay {

//! The share by which a sender's clock is fast, since one oscillator drives it and the carrier.
//! \param offset of its carrier, in radians a symbol
inline double clock_error(const burst_format& format, double offset)
{
    const double carrier = format.options().frequency;
    return carrier ? offset * format.symbol_rate() / (2 * pi * carrier) : 0;
}

} // namespace gr::cooprelay

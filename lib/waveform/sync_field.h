// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/random.h"

#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <vector>

namespace gr::cooprelay {

//! The ±1 symbols that open a burst. Relay i sends segment i, and is silent in the others.
inline std::vector<float> sync_field(const burst_format& format, sender from)
{
    const random_stream bits(0, purpose::preamble, int(from));
    std::vector<float> field(format.sync_symbols(from));
    for (std::size_t i = 0; i < field.size(); ++i)
        field[i] = bits.words(0, i).first & 1 ? -1 : 1;
    return field;
}

} // namespace gr::cooprelay

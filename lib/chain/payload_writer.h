// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/payload_code.h"
#include "ofdm/grid.h"

namespace gr::cooprelay {

//! From one frame's labels to its payload field: code, map, and place on the subcarriers.
class payload_writer
{
public:
    explicit payload_writer(const frame_format& format)
        : d_code(format), d_grid(format), d_symbols(format.payload_symbols())
    {
    }

    void write(const std::uint8_t* labels, cfloat* field)
    {
        d_code.encode(labels, d_symbols.data());
        d_grid.place(d_symbols.data(), field);
    }

private:
    payload_code d_code;
    const subcarrier_grid d_grid;
    std::vector<cfloat> d_symbols;
};

} // namespace gr::cooprelay

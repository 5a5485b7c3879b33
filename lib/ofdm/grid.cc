// SPDX-License-Identifier: GPL-3.0-or-later
#include "grid.h"

#include "kernel/pilots.h"

#include <algorithm>

namespace gr::cooprelay {

subcarrier_grid::subcarrier_grid(const frame_format& format)
    : d_blocks((format.data_symbols() - format.pilot_symbols()) / format.block_symbols())
{
    const int all = format.subcarriers(), pilots = all - format.data_subcarriers(),
              size = format.group_size();
    for (int pilot = 0; pilot < pilots; ++pilot)
        pilot_subcarriers.push_back((2 * pilot + 1) * all / (2 * pilots));
    for (int n = 0; n < all; ++n)
        if (!std::binary_search(pilot_subcarriers.begin(), pilot_subcarriers.end(), n))
            data_subcarriers.push_back(n);
    const int cells = d_blocks * format.block_symbols();
    d_known = format.ofdm() ? pilot_sequence(cells) : std::vector<cfloat>(cells, 1);
    for (int symbol = 0; symbol < format.payload_symbols(); ++symbol) {
        const int place = symbol / size, across = data_subcarriers.size();
        const int cell =
            (place / across * all + data_subcarriers[place % across]) * size + symbol % size;
        if (d_runs.empty() || d_runs.back().cell + d_runs.back().count != cell)
            d_runs.push_back({ cell, symbol, 0 });
        ++d_runs.back().count;
    }
}

void subcarrier_grid::place(const cfloat* symbols, cfloat* field) const
{
    std::copy(d_known.begin(), d_known.end(), field);
    for (const run& each : d_runs)
        std::copy_n(symbols + each.symbol, each.count, field + each.cell);
}

void subcarrier_grid::pick(const cfloat* field, cfloat* symbols) const
{
    for (const run& each : d_runs)
        std::copy_n(field + each.cell, each.count, symbols + each.symbol);
}

} // namespace gr::cooprelay

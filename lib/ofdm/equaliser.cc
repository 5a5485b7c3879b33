// SPDX-License-Identifier: GPL-3.0-or-later
#include "equaliser.h"

#include "kernel/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::cooprelay {

subcarrier_equaliser::subcarrier_equaliser(const frame_format& format, bool at_relay, bool tracks)
    : d_format(format),
      d_grid(format),
      d_tracks(tracks && !d_grid.pilot_subcarriers.empty()),
      d_filters(2 * format.block_symbols()),
      d_fits(d_grid.blocks()),
      d_turns(d_grid.blocks(), 1),
      d_block(format.block_symbols()),
      d_field(d_grid.known().size()),
      d_subcarrier_snrs(format.subcarriers()),
      d_snrs(format.data_subcarriers() * format.group_size())
{
    if (!at_relay)
        d_estimators.emplace_back(format, subcarrier_estimator::relayed_pilots);
    if (at_relay || format.direct_link())
        d_estimators.emplace_back(format, subcarrier_estimator::source_pilots);
}

void subcarrier_equaliser::equalise(const cfloat* data, const cfloat* direct, cfloat* symbols)
{
    const int count = d_estimators.size(), size = d_format.group_size(), block = d_block.size();
    const cfloat* heard[] = { data, direct };
    branch_view branches[2];
    for (int i = 0; i < count; ++i)
        branches[i] = { &d_estimators[i].estimate(heard[i]), d_estimators[i].error_share() };
    for (int n = 0; n < d_format.subcarriers(); ++n) {
        code_block<2> filters[2];
        d_subcarrier_snrs[n] = combine_branches(branches, count, n, filters);
        for (int i = 0; i < count; ++i)
            std::copy_n(filters[i].begin(), size, &d_filters[i * block + n * size]);
    }
    for (std::size_t i = 0; i < d_snrs.size(); ++i)
        d_snrs[i] = d_subcarrier_snrs[d_grid.data_subcarriers[i / size]];

    std::fill(d_field.begin(), d_field.end(), 0);
    for (int i = 0; i < count; ++i) {
        const cfloat* field = heard[i] + d_format.pilot_symbols();
        if (d_tracks)
            find_turns(branches[i], field);
        for (int at = 0; at < d_grid.blocks(); ++at) {
            apply_channel(&d_turns[at], 1, field + at * block, d_block.data(), block);
            apply_channels(&d_filters[i * block],
                           size,
                           d_block.data(),
                           d_block.data(),
                           d_format.subcarriers());
            accumulate_faded(1, d_block.data(), &d_field[at * block], block);
        }
    }
    d_grid.pick(d_field.data(), symbols);
}

// A few pilot subcarriers are noisy, and may all be weak. So the phase is averaged over the blocks
// around, and is drawn towards that of the pilots by how little it can have turned since.
void subcarrier_equaliser::find_turns(const branch_view& branch, const cfloat* field)
{
    constexpr int reach = 6;
    constexpr float first_variance = 2e-3f, turn_a_symbol = 8e-3f;
    const int size = d_format.group_size(), blocks = d_grid.blocks();
    for (int at = 0; at < blocks; ++at) {
        d_fits[at] = 0;
        for (const int n : d_grid.pilot_subcarriers) {
            const int cell = at * d_format.block_symbols() + n * size;
            const cfloat* known = &d_grid.known()[cell];
            const auto expected =
                through_channel<2>(branch.gains_at(n), { known[0], known[size - 1] });
            for (int t = 0; t < size && std::isnormal(branch.noise_at(n)); ++t)
                d_fits[at] +=
                    scaled(times(field[cell + t], conjugate(expected[t])), 2 / branch.noise_at(n));
        }
    }
    for (int at = 0; at < blocks; ++at) {
        const float drift =
            turn_a_symbol * (at * size + d_format.pilot_symbols() / d_format.subcarriers() / 2);
        const cfloat sum = std::accumulate(d_fits.begin() + std::max(at - reach, 0),
                                           d_fits.begin() + std::min(at + reach + 1, blocks),
                                           cfloat(1 / (first_variance + drift * drift)));
        d_turns[at] = conjugate(sum) / std::sqrt(power_of(sum));
    }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator.h"

#include "kernel/pilots.h"
#include "kernel/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void add_powers(const cfloat* __restrict cells,
                                     int group_size,
                                     float factor,
                                     float* __restrict powers,
                                     int count)
{
    if (group_size == 1)
        for (int n = 0; n < count; ++n)
            powers[n] += factor * power_of(load(cells[n]));
    else
        for (int n = 0; n < count; ++n)
            powers[n] += factor * power_of_block<2>(load_block<2>(cells + 2 * n));
}

} // namespace

subcarrier_estimator::subcarrier_estimator(const frame_format& format, fields which)
    : d_subcarriers(format.subcarriers()),
      d_group_size(format.group_size()),
      d_members(which == source_pilots ? 1 : d_group_size),
      d_groups(which == sounding ? format.groups() : 1),
      d_period(cover_period(d_groups)),
      d_smoother(format, which == relayed_pilots),
      d_folded(d_period * format.block_symbols()),
      d_sums(d_period * d_members * d_subcarriers),
      d_fitted(d_groups * d_members * d_subcarriers),
      d_residuals(d_subcarriers),
      d_estimate{ d_fitted, d_residuals }
{
    d_known[0] = d_known[1] =
        pilot_sequence(which == sounding ? format.sounding_symbols() : format.pilot_symbols());
    if (d_members == 2)
        forward(1, true, d_known[0].data(), d_known[1].data(), cells());
    for (int member = 0; member < d_members; ++member)
        for (const cfloat cell : d_known[member])
            d_conjugates[member].push_back(conjugate(cell));
    if (format.known_channels())
        d_clean_blocks = which == sounding ? cells() / format.block_symbols() : 1;
}

void subcarrier_estimator::fit(const cfloat* received, int blocks, std::vector<cfloat>& gains)
{
    const int block = d_subcarriers * d_group_size, width = d_members * d_subcarriers;
    const float scale = 1.f / (blocks * d_group_size);
    for (int member = 0; member < d_members; ++member) {
        std::fill(d_folded.begin(), d_folded.end(), 0);
        for (int i = 0; i < blocks; ++i)
            accumulate_products(received + i * block,
                                &d_conjugates[member][i * block],
                                &d_folded[i % d_period * block],
                                block);
        for (int row = 0; row < d_period; ++row)
            for (int n = 0; n < d_subcarriers; ++n) {
                const cfloat* cell = &d_folded[row * block + n * d_group_size];
                d_sums[row * width + member * d_subcarriers + n] =
                    scaled(d_group_size == 1 ? cell[0] : cell[0] + cell[1], scale);
            }
    }
    walsh_transform(d_sums.data(), d_period, width);
    std::copy_n(d_sums.begin(), gains.size(), gains.begin());
}

const subcarrier_channel& subcarrier_estimator::estimate(const cfloat* received)
{
    const int block = d_subcarriers * d_group_size, blocks = cells() / block,
              length = blocks * d_group_size, paths = d_groups * d_members;
    fit(received, blocks, d_fitted);
    std::fill(d_residuals.begin(), d_residuals.end(), 0);
    for (int i = 0; i < blocks; ++i)
        add_powers(received + i * block, d_group_size, 1, d_residuals.data(), d_subcarriers);
    // Single precision cannot tell a noise below this from none.
    const float floor =
        1e-6f * std::accumulate(d_residuals.begin(), d_residuals.end(), 0.f) / d_subcarriers;
    for (int path = 0; path < paths; ++path)
        add_powers(&d_fitted[path * d_subcarriers], 1, -length, d_residuals.data(), d_subcarriers);
    for (float& residual : d_residuals)
        residual = std::max(residual, floor);

    d_estimate.gains = d_fitted;
    float kept = 0;
    if (d_clean_blocks) {
        if (d_clean_blocks < blocks)
            fit(received, d_clean_blocks, d_estimate.gains);
    } else {
        const float noise = std::accumulate(d_residuals.begin(), d_residuals.end(), 0.f) /
                            (d_subcarriers * (length - paths));
        for (int path = 0; path < paths; ++path)
            kept += d_smoother.smooth(&d_estimate.gains[path * d_subcarriers], noise / length);
    }
    d_error_share = kept / (paths * length);
    accumulate_faded(-1, d_estimate.gains.data(), d_fitted.data(), d_fitted.size());
    for (int path = 0; path < paths; ++path)
        add_powers(&d_fitted[path * d_subcarriers], 1, length, d_residuals.data(), d_subcarriers);
    smooth_noise(std::max(length - kept - d_clean_blocks * d_group_size, 1.f));
    return d_estimate;
}

// The forwarded noise fades as the second hop does, so it is averaged only over near neighbours.
void subcarrier_estimator::smooth_noise(float degrees_of_freedom)
{
    const int reach = std::ceil(20 / degrees_of_freedom);
    for (int n = 0; n < d_subcarriers; ++n) {
        const int first = std::max(n - reach, 0), end = std::min(n + reach + 1, d_subcarriers);
        d_estimate.noise[n] =
            std::accumulate(d_residuals.begin() + first, d_residuals.begin() + end, 0.f) /
            ((end - first) * degrees_of_freedom);
    }
}

void subcarrier_estimator::expect(const cfloat* gains, cfloat* received) const
{
    const int block = d_subcarriers * d_group_size, width = d_members * d_subcarriers;
    std::vector<cfloat> rows(d_period * width), spread(block);
    std::copy_n(gains, d_groups * width, rows.begin());
    walsh_transform(rows.data(), d_period, width);
    std::fill_n(received, cells(), 0);
    for (int i = 0; i < cells() / block; ++i)
        for (int member = 0; member < d_members; ++member) {
            const cfloat* row = &rows[i % d_period * width + member * d_subcarriers];
            for (int cell = 0; d_group_size == 2 && cell < block; ++cell)
                spread[cell] = row[cell / 2];
            accumulate_products(d_group_size == 2 ? spread.data() : row,
                                &d_known[member][i * block],
                                received + i * block,
                                block);
        }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilots.h"

#include "constellation.h"
#include "random.h"

#include <algorithm>

namespace gr::cooprelay {

void walsh_transform(cfloat* rows, int period, int width)
{
    const int size = period * width;
    for (int half = width; half < size; half *= 2)
        for (int start = 0; start < size; start += 2 * half)
            for (int i = start; i < start + half; ++i) {
                const cfloat other = rows[i + half];
                rows[i + half] = rows[i] - other;
                rows[i] += other;
            }
}

std::vector<cfloat> pilot_sequence(int count)
{
    const random_stream bits(0, purpose::pilots);
    std::vector<cfloat> pilots(count);
    for (int i = 0; i < count; ++i)
        pilots[i] = point_of<2>(bits.words(0, i).first & 3);
    return pilots;
}

int cover_period(int groups)
{
    int period = 1;
    while (period < groups)
        period *= 2;
    return period;
}

COOPRELAY_VECTORISED void
apply_cover(int group, int group_size, int offset, cfloat* symbols, int count)
{
    const int row = group * group_size; // one sign lasts a whole code block
    for (int i = 0; i < count; ++i) {
        int parity = row & (offset + i);
        parity ^= parity >> 4;
        parity ^= parity >> 2;
        parity ^= parity >> 1;
        store(symbols[i], scaled(load(symbols[i]), parity & 1 ? -1.f : 1.f));
    }
}

pilot_estimator::pilot_estimator(int length, int groups, int group_size)
    : d_groups(groups),
      d_group_size(group_size),
      d_fitted(length),
      d_pilots(pilot_sequence(length)),
      d_partners(length),
      d_sums(cover_period(groups) * group_size),
      d_estimate{ std::vector<cfloat>(groups * group_size), 0 }
{
    if (group_size == 2)
        forward(1, true, d_pilots.data(), d_partners.data(), length);
}

pilot_estimator pilot_estimator::for_data(const frame_format& format)
{
    pilot_estimator estimator(format.pilot_symbols(), 1, format.group_size());
    // The links leave the first block free of noise; the rest then measure the noise.
    if (format.known_channels())
        estimator.d_fitted = std::min(format.group_size(), format.pilot_symbols());
    return estimator;
}

const channel_estimate& pilot_estimator::estimate(const cfloat* received)
{
    fit(received);
    const int length = d_pilots.size();
    const int first = d_fitted < length ? d_fitted : 0;
    const int degrees_of_freedom = length - (first ? first : int(d_estimate.paths.size()));
    d_estimate.noise_power =
        degrees_of_freedom > 0 ? residual_power(received, first) / degrees_of_freedom : 0;
    return d_estimate;
}

void pilot_estimator::fit(const cfloat* received)
{
    const int size = d_sums.size();
    std::fill(d_sums.begin(), d_sums.end(), cfloat());
    for (int i = 0; i < d_fitted; ++i) {
        cfloat* sums = &d_sums[i & (size - d_group_size)];
        sums[0] += times(received[i], conjugate(d_pilots[i]));
        if (d_group_size == 2)
            sums[1] += times(received[i], conjugate(d_partners[i]));
    }
    walsh_transform(d_sums.data(), size / d_group_size, d_group_size);
    for (int i = 0; i < d_groups * d_group_size; ++i)
        d_estimate.paths[i] = scaled(d_sums[i], 1.f / d_fitted);
}

float pilot_estimator::residual_power(const cfloat* received, int first)
{
    const int size = d_sums.size();
    std::fill(d_sums.begin(), d_sums.end(), cfloat());
    std::copy(d_estimate.paths.begin(), d_estimate.paths.end(), d_sums.begin());
    walsh_transform(d_sums.data(), size / d_group_size, d_group_size);
    float power = 0;
    for (int i = first; i < int(d_pilots.size()); ++i) {
        const cfloat* channel = &d_sums[i & (size - d_group_size)];
        cfloat expected = times(channel[0], d_pilots[i]);
        if (d_group_size == 2)
            expected += times(channel[1], d_partners[i]);
        power += power_of(received[i] - expected);
    }
    return power;
}

} // namespace gr::cooprelay

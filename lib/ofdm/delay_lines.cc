// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_lines.h"

#include "kernel/space_time.h"
#include "kernel/vectors.h"

#include <algorithm>

namespace gr::cooprelay {

delay_lines::delay_lines(const frame_format& format, const tapped_link& link, int inputs)
    : d_subcarriers(format.subcarriers()),
      d_group_size(format.group_size()),
      d_size(format.ofdm()->fft_size),
      d_prefix(format.ofdm()->prefix),
      d_inputs(inputs),
      d_transform(format),
      d_sent(inputs * d_subcarriers),
      d_cells(d_subcarriers)
{
    for (int tap = 0; tap < link.taps(); ++tap) {
        const int whole = std::lround(link.delay_of(tap));
        d_places.push_back(std::find(d_delays.begin(), d_delays.end(), whole) - d_delays.begin());
        if (d_places.back() == int(d_delays.size()))
            d_delays.push_back(whole);
        for (int n = 0; n < d_subcarriers; ++n)
            d_slopes.emplace_back(
                std::polar(1.0, frequency_of(format, n) * (whole - link.delay_of(tap))));
    }
    d_gains.resize(d_delays.size() * d_sent.size());
    d_arriving.resize(d_prefix + d_size + *std::max_element(d_delays.begin(), d_delays.end()));
}

void delay_lines::begin(const cfloat* taps)
{
    std::fill(d_arriving.begin(), d_arriving.end(), 0);
    std::fill(d_gains.begin(), d_gains.end(), 0);
    for (int input = 0; input < d_inputs; ++input)
        for (std::size_t tap = 0; tap < d_places.size(); ++tap)
            accumulate_faded(*taps++,
                             &d_slopes[tap * d_subcarriers],
                             &d_gains[(d_places[tap] * d_inputs + input) * d_subcarriers],
                             d_subcarriers);
}

void delay_lines::carry(const cfloat* const* inputs, int offset, cfloat* out)
{
    for (int t = 0; t < d_group_size; ++t) {
        for (int input = 0; input < d_inputs; ++input)
            for (int n = 0; n < d_subcarriers; ++n)
                d_sent[input * d_subcarriers + n] = inputs[input][offset + n * d_group_size + t];
        const cfloat* gains = d_gains.data();
        for (const int delay : d_delays) {
            std::fill(d_cells.begin(), d_cells.end(), 0);
            for (int input = 0; input < d_inputs; ++input, gains += d_subcarriers)
                accumulate_products(
                    gains, &d_sent[input * d_subcarriers], d_cells.data(), d_subcarriers);
            const cfloat* samples = d_transform.to_samples(d_cells.data());
            accumulate_faded(1, samples + d_size - d_prefix, &d_arriving[delay], d_prefix);
            accumulate_faded(1, samples, &d_arriving[delay + d_prefix], d_size);
        }
        d_transform.to_cells(&d_arriving[d_prefix], d_cells.data());
        for (int n = 0; n < d_subcarriers; ++n)
            out[n * d_group_size + t] = d_cells[n];
        std::fill(
            std::copy(d_arriving.begin() + d_prefix + d_size, d_arriving.end(), d_arriving.begin()),
            d_arriving.end(),
            0);
    }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_body.h"

#include "clock_error.h"
#include "kernel/pilots.h"
#include "kernel/vectors.h"

#include <algorithm>

namespace gr::cooprelay {

ofdm_body::ofdm_body(const burst_format& format, sender from)
    : d_format(format),
      d_subcarriers(format.frame().subcarriers()),
      d_group_size(format.frame().group_size()),
      d_size(format.frame().ofdm()->fft_size),
      d_prefix(format.frame().ofdm()->prefix),
      d_start(format.samples_until(from, 0)),
      d_grid(format.frame()),
      d_pilots(pilot_sequence(format.frame().pilot_symbols())),
      d_transform(format.frame()),
      d_slopes(d_subcarriers),
      d_steps(d_subcarriers),
      d_cells(d_subcarriers)
{
}

void ofdm_body::set_slopes(double delay, double drift, float scale)
{
    for (int n = 0; n < d_subcarriers; ++n) {
        const float frequency = frequency_of(d_format.frame(), n);
        d_slopes[n] = std::polar(scale, float(-frequency * delay));
        d_steps[n] = std::polar(1.f, float(-frequency * drift));
    }
}

void ofdm_body::modulate(
    const cfloat* frame, float level, double fraction, double offset, cfloat* burst)
{
    const int length = d_prefix + d_size;
    const double early = clock_error(d_format, offset);
    set_slopes(fraction - d_start * early, -length * early, level);
    cfloat* out = burst + d_start;
    for (int symbol = 0; symbol < d_format.frame().frame_symbols() / d_subcarriers; ++symbol) {
        const cfloat* cells = frame + first_cell_of(symbol);
        for (int n = 0; n < d_subcarriers; ++n)
            d_cells[n] = cells[n * d_group_size];
        multiply(d_cells.data(), d_slopes.data(), d_cells.data(), d_subcarriers);
        multiply(d_slopes.data(), d_steps.data(), d_slopes.data(), d_subcarriers);
        const cfloat* samples = d_transform.to_samples(d_cells.data());
        out = std::copy_n(samples, d_size, std::copy_n(samples + d_size - d_prefix, d_prefix, out));
    }
}

void ofdm_body::demodulate(
    const cfloat* burst, double fraction, double offset, cfloat* frame, int cells)
{
    // The sync field is found near the middle of the echoes, so some come before it.
    const int advance = 3 * d_prefix / 8, length = d_prefix + d_size;
    const double early = clock_error(d_format, offset);
    set_slopes(d_start * early - fraction - advance, length * early, 1);
    for (int symbol = 0; symbol < cells / d_subcarriers; ++symbol) {
        d_transform.to_cells(burst + d_start + symbol * length + d_prefix - advance,
                             d_cells.data());
        multiply(d_cells.data(), d_slopes.data(), d_cells.data(), d_subcarriers);
        multiply(d_slopes.data(), d_steps.data(), d_slopes.data(), d_subcarriers);
        cfloat* out = frame + first_cell_of(symbol);
        for (int n = 0; n < d_subcarriers; ++n)
            out[n * d_group_size] = d_cells[n];
    }
}

// On a pilot subcarrier every block of the data is known, and shows the same gains. They turn with
// the offset, which is read from blocks that are ever further apart.
std::optional<ofdm_body::measurement> ofdm_body::offset_left_in(const cfloat* frame) const
{
    const frame_format& format = d_format.frame();
    const int block = format.block_symbols(), blocks = format.data_symbols() / block;
    const cfloat* data = frame + format.sounding_symbols() + format.guard_symbols();
    std::vector<cfloat> gains;
    for (int first = 0; first < format.data_symbols(); first += block)
        for (const int n : d_grid.pilot_subcarriers) {
            const int cell = first + n * d_group_size;
            const cfloat* known = cell < format.pilot_symbols()
                                      ? &d_pilots[cell]
                                      : &d_grid.known()[cell - format.pilot_symbols()];
            gains.push_back(times(data[cell], conjugate(known[0])));
            if (d_group_size == 2) {
                const code_block<2> partner = alamouti_partner({ known[0], known[1] });
                gains.back() += times(data[cell + 1], conjugate(known[1]));
                gains.push_back(times(data[cell], conjugate(partner[0])) +
                                times(data[cell + 1], conjugate(partner[1])));
            }
        }
    const int width = gains.size() / blocks, longest = 2 * blocks / 3;
    const auto mean_product = [&](int lag) {
        cfloat sum;
        for (std::size_t i = lag * width; i < gains.size(); ++i)
            sum += times(gains[i], conjugate(gains[i - lag * width]));
        return cdouble(sum) / double(gains.size() - lag * width);
    };
    const double signal = std::abs(mean_product(1)),
                 noise = std::max(mean_product(0).real() - signal, 1e-4 * signal);
    const double weakness = noise / signal * (1 + noise / signal / 2);
    if (!(weakness < 0.1 * gains.size()))
        return std::nullopt;
    double turn = 0;
    for (const int lag : { 1, std::max(longest / 4, 1), longest })
        turn += std::remainder(std::arg(mean_product(lag)) - turn * lag, 2 * pi) / lag;
    const double symbols =
        double(d_group_size) * (d_prefix + d_size) / d_format.samples_per_symbol();
    return measurement{ turn / symbols,
                        weakness / (width * (blocks - longest)) / std::pow(longest * symbols, 2) };
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "smoother.h"

#include "kernel/vectors.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! Rows of twice the size, since each entry meets a real and an imaginary part.
std::vector<float> cosine_basis(int size, bool backwards)
{
    std::vector<float> basis;
    for (int row = 0; row < size; ++row)
        for (int column = 0; column < size; ++column) {
            const int order = backwards ? row : column, place = backwards ? column : row;
            basis.insert(basis.end(),
                         2,
                         std::sqrt((order ? 2.0 : 1.0) / size) *
                             std::cos(pi * order * (place + 0.5) / size));
        }
    return basis;
}

COOPRELAY_VECTORISED void apply_basis(const float* __restrict basis,
                                      const cfloat* __restrict in,
                                      cfloat* __restrict out,
                                      int size)
{
    std::fill_n(out, size, 0);
    for (int row = 0; row < size; ++row, basis += 2 * size) {
        const cfloat value = in[row];
        for (int i = 0; value != cfloat() && i < size; ++i)
            store(out[i],
                  plus(load(out[i]),
                       { basis[2 * i] * value.real(), basis[2 * i + 1] * value.imag() }));
    }
}

} // namespace

channel_smoother::channel_smoother(const frame_format& format, bool by_subband)
    : d_subcarriers(format.subcarriers()), d_starts{ 0 }, d_terms(d_subcarriers)
{
    for (int band = by_subband ? 1 : format.subbands(); band <= format.subbands(); ++band) {
        d_widest = std::max(d_widest, format.subband_start(band) - d_starts.back());
        d_starts.push_back(format.subband_start(band));
    }
    const bool has_narrower_runs = d_subcarriers % (d_starts.size() - 1) != 0;
    for (int less = 0; less <= int(has_narrower_runs); ++less)
        for (const bool backwards : { false, true })
            d_bases[less][backwards] = cosine_basis(d_widest - less, backwards);
    d_shares.resize(d_widest);
}

float channel_smoother::smooth(cfloat* gains, float error)
{
    if (d_widest == 1 || !(error > 0))
        return 1;
    const double slope = slope_of(gains);
    turn(gains, -slope);
    transform(gains, d_terms.data(), false);
    find_shares(error);
    float kept = 0;
    for (std::size_t run = 0; run + 1 < d_starts.size(); ++run)
        for (int n = d_starts[run]; n < d_starts[run + 1]; ++n) {
            d_terms[n] *= d_shares[n - d_starts[run]];
            kept += d_shares[n - d_starts[run]];
        }
    transform(d_terms.data(), gains, true);
    turn(gains, slope);
    return kept / d_subcarriers;
}

double channel_smoother::slope_of(const cfloat* gains) const
{
    cfloat step;
    for (std::size_t run = 0; run + 1 < d_starts.size(); ++run)
        for (int n = d_starts[run] + 1; n < d_starts[run + 1]; ++n)
            if (n != d_subcarriers / 2)
                step += times(gains[n], conjugate(gains[n - 1]));
    return std::arg(step);
}

void channel_smoother::turn(cfloat* gains, double slope) const
{
    const cdouble step = std::polar(1.0, slope);
    cdouble phasor = 1;
    for (int n = 0; n < d_subcarriers; ++n, phasor *= n == d_subcarriers / 2 ? step * step : step)
        gains[n] = times(gains[n], cfloat(phasor));
}

void channel_smoother::transform(const cfloat* in, cfloat* out, bool backwards) const
{
    for (std::size_t run = 0; run + 1 < d_starts.size(); ++run) {
        const int first = d_starts[run], size = d_starts[run + 1] - first;
        apply_basis(d_bases[d_widest - size][backwards].data(), in + first, out + first, size);
    }
}

// The falling powers that fit best: neighbours that would rise are pooled.
void channel_smoother::find_shares(float error)
{
    d_pools.clear();
    for (int order = 0; order < d_widest; ++order) {
        pool next{ 0, 0, order + 1 };
        for (std::size_t run = 0; run + 1 < d_starts.size(); ++run)
            if (d_starts[run] + order < d_starts[run + 1]) {
                next.power += power_of(d_terms[d_starts[run] + order]);
                ++next.count;
            }
        for (; !d_pools.empty() &&
               d_pools.back().power * next.count < next.power * d_pools.back().count;
             d_pools.pop_back()) {
            next.power += d_pools.back().power;
            next.count += d_pools.back().count;
        }
        d_pools.push_back(next);
    }
    int order = 0;
    for (const pool& each : d_pools)
        for (const float noise = error * each.count; order < each.end; ++order)
            d_shares[order] = each.power > noise ? 1 - noise / each.power : 0;
}

} // namespace gr::cooprelay

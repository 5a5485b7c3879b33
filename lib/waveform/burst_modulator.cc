// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_modulator.h"

#include "kernel/space_time.h"
#include "sync_field.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr int padding = 2 * pulse_reach;
constexpr double settling_seconds = 1e-5;
constexpr int tail_samples = 64;

} // namespace

burst_modulator::burst_modulator(const burst_format& format, sender from, int segment, bool padded)
    : d_step(format.samples_per_symbol()),
      d_sync(format.sync_symbols(from)),
      d_frame(format.has_ofdm_body(from) ? 0 : format.body_symbols(from)),
      d_lead(padded ? std::ceil(settling_seconds * format.sample_rate()) : 0),
      d_length(format.burst_samples(from)),
      d_pulse(d_step),
      d_own_field(d_sync),
      d_symbols(d_sync + d_frame + 2 * padding),
      d_branch(d_sync + d_frame + padding),
      d_samples(d_lead + d_length + (padded ? tail_samples : 0))
{
    if (format.has_ofdm_body(from))
        d_ofdm.emplace(format, from);
    const std::vector<float> field = sync_field(format, from);
    const int length = format.segment_symbols(from);
    std::copy_n(&field[segment * length], length, &d_own_field[segment * length]);
}

bool burst_modulator::modulate(const cfloat* frame, float level, double fraction, const carrier& on)
{
    for (int k = 0; k < d_sync; ++k)
        d_symbols[padding + k] = on.inverts_sync ? -d_own_field[k] : d_own_field[k];
    std::copy_n(frame, d_frame, &d_symbols[padding + d_sync]);
    const float* taps = d_pulse.taps(fraction);
    for (int branch = 0; branch < d_step; ++branch) {
        float reversed[padding + 1];
        for (int j = 0; j <= padding; ++j)
            reversed[j] = level * taps[(padding - j) * d_step + branch];
        correlate(reversed, padding + 1, 1, d_symbols.data(), d_branch.data(), d_branch.size());
        for (std::size_t k = 0; k < d_branch.size(); ++k)
            d_samples[d_lead + k * d_step + branch] = d_branch[k];
    }
    if (d_ofdm)
        d_ofdm->modulate(frame, level, fraction, on.offset, &d_samples[d_lead]);
    const double symbols_before_frame = d_sync + (centre() + fraction) / d_step;
    rotate(d_samples.data(),
           on.phase - on.offset * symbols_before_frame,
           on.offset / d_step,
           d_samples.data(),
           d_samples.size());

    // Scaling the whole burst costs a little SNR; clipping it would distort it and splatter.
    constexpr float full_scale = 0.98f;
    const float peak = peak_of(d_samples.data(), d_samples.size());
    if (peak <= full_scale)
        return false;
    for (cfloat& sample : d_samples)
        sample = std::isfinite(peak) ? scaled(sample, full_scale / peak) : 0;
    return true;
}

} // namespace gr::cooprelay

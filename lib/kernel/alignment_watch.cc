// SPDX-License-Identifier: GPL-3.0-or-later
#include "alignment_watch.h"

#include "pilots.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr int watched_frames = 16, least_blocks = 12, most_blocks = 16;
//! Noise explains about one part in `blocks`, and any fixed data seldom a half.
constexpr float poor_fit = 0.3f, clear_fit = 0.5f;

} // namespace

alignment_watch::alignment_watch(const frame_format& format)
    : d_period(format.frame_symbols()),
      d_sounding_shift(d_period - format.sounding_symbols() - format.guard_symbols())
{
    const int size = format.group_size(), blocks = format.pilot_symbols() / size;
    if (blocks < least_blocks)
        return;
    d_pilots = pilot_sequence(std::min(blocks, most_blocks) * size);
    d_partners.resize(d_pilots.size());
    if (size == 2)
        forward(1, true, d_pilots.data(), d_partners.data(), d_pilots.size());
}

void alignment_watch::add_fit(float share)
{
    if (d_pilots.empty() || d_searching || !std::isfinite(share))
        return;
    d_fit_sum += share;
    if (++d_frames < watched_frames)
        return;
    if (d_fit_sum < poor_fit * watched_frames && --d_rest < 0) {
        d_searching = true;
        d_fits.assign(d_period, 0);
        d_recent.assign(d_pilots.size() - 1, 0);
        d_searched = 0;
    }
    d_fit_sum = d_frames = 0;
}

std::optional<int> alignment_watch::search(const cfloat* samples, int count, int position)
{
    const int length = d_pilots.size();
    d_recent.insert(d_recent.end(), samples, samples + count);
    for (int start = 0; start < count; ++start) {
        cfloat plain, paired;
        float energy = 0;
        for (int k = 0; k < length; ++k) {
            plain += times(d_recent[start + k], conjugate(d_pilots[k]));
            paired += times(d_recent[start + k], conjugate(d_partners[k]));
            energy += power_of(d_recent[start + k]);
        }
        const float fit = (power_of(plain) + power_of(paired)) / (length * energy);
        const int late = (position + start - (length - 1) + d_period) % d_period;
        d_fits[(late + d_period) % d_period] += std::isfinite(fit) ? fit : 0;
    }
    d_recent.erase(d_recent.begin(), d_recent.begin() + count);
    d_searched += count;
    return d_searched < long(watched_frames) * d_period ? std::nullopt : verdict();
}

std::optional<int> alignment_watch::verdict()
{
    constexpr int longest_rest = 256; // so that a weak link costs next to nothing
    d_searching = false;
    d_rest = d_next_rest = std::min(4 * d_next_rest, longest_rest);
    // The sounding opens with the same symbols, and stays strong where the data's paths cancel.
    if (d_sounding_shift < d_period)
        d_fits[d_sounding_shift] = 0;
    int late = std::max_element(d_fits.begin(), d_fits.end()) - d_fits.begin();
    if (const int next = (late + d_period - d_sounding_shift) % d_period;
        d_fits[next] > 0.8 * d_fits[late])
        late = next; // that was the sounding
    if (d_fits[late] < clear_fit * watched_frames || d_fits[0] > poor_fit * watched_frames)
        return std::nullopt;
    return late > d_period / 2 ? late - d_period : late;
}

} // namespace gr::cooprelay

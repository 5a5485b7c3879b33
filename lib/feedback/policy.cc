// SPDX-License-Identifier: GPL-3.0-or-later
#include "policy.h"

#include "kernel/require.h"
#include "subbands.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace gr::cooprelay {

feedback_policy::feedback_policy(const frame_format& format,
                                 const policy_options& options,
                                 notifier warn)
    : d_format(format),
      d_options(options),
      d_warn(std::move(warn)),
      d_meter(std::clamp(3 * require_between("horizon", options.horizon, 0, 10000),
                         32,
                         options.horizon + 256),
              format.forwards_by(forwarding_kind::decode) ? format.relays() : 0),
      d_dropouts(format.relays() * format.subcarriers()),
      d_bands(format.subbands(),
              { { require_probability("hysteresis", options.hysteresis), format.phase_bits() } }),
      d_paths(format.relays() * format.subcarriers()),
      d_draws(format.word_weights() * format.paths_per_weight()),
      d_best(format.word_weights()),
      d_latest{ format.phase_bits(), std::vector<int>(format.word_weights()) }
{
    set_horizon(options.horizon);
}

void feedback_policy::set_selector(phase_selector selector)
{
    require(bool(selector), "selector", "callable", "an empty function");
    std::atomic_store(&d_selector, std::make_shared<phase_selector>(std::move(selector)));
    d_selector_changed = true;
}

feedback_word feedback_policy::latest() const
{
    const std::lock_guard lock(d_latest_mutex);
    return d_latest;
}

void feedback_policy::set_horizon(int horizon)
{
    if (std::exchange(d_horizon, horizon) != horizon && d_options.predicts && d_options.horizon > 0)
        d_predictor.emplace(d_paths.size(), horizon);
}

feedback_word feedback_policy::answer(const path_report& report)
{
    d_sounded = report.paths;
    if (!std::all_of(d_sounded.begin(), d_sounded.end(), is_finite<float>)) {
        d_warn("finite",
               "a path of frame " + std::to_string(report.frame) +
                   " is not finite. Such paths count as 0.");
        std::replace_if(
            d_sounded.begin(), d_sounded.end(), std::not_fn(is_finite<float>), cfloat());
    }
    if (report.on_radio)
        d_dropouts.fill(d_sounded,
                        report.noise_power * d_format.subcarriers() / d_format.sounding_symbols());
    std::copy(d_sounded.begin(), d_sounded.end(), d_paths.begin());
    if (d_predictor)
        d_predictor->predict(report.frame, d_paths.data());
    arrange_by_subband(d_format, d_paths.data(), d_draws.data());
    if (d_selector_changed.exchange(false)) // its first choice need not beat the old one's
        for (band_memory& band : d_bands) {
            band.hysteresis.forget();
            band.rotation = {};
        }
    // No lock is held here: a selector in Python needs the GIL, and so do the setters.
    (*std::atomic_load(&d_selector))(d_draws.data(), d_bands.size(), d_best.data());
    feedback_word word{ d_format.phase_bits(), {}, report.frame };
    word.holds_first = d_options.holds_first;
    word.subbands = d_bands.size();
    for (int band = 0; band < word.subbands; ++band)
        settle(band, word);
    if (report.on_radio)
        d_meter.note_sent(word);
    const std::lock_guard lock(d_latest_mutex);
    return d_latest = std::move(word);
}

void feedback_policy::settle(int band, feedback_word& word)
{
    const int groups = d_format.groups(), paths = groups * d_format.paths_per_weight();
    const auto best = d_best.begin() + band * groups;
    d_band_paths.assign(d_draws.begin() + band * paths, d_draws.begin() + (band + 1) * paths);
    feedback_word own{ word.bits,
                       d_bands[band].hysteresis.update(d_band_paths, { best, best + groups }) };
    if (!d_options.holds_first)
        d_bands[band].rotation.apply(d_band_paths, own);
    word.indices.insert(word.indices.end(), own.indices.begin(), own.indices.end());
}

void feedback_policy::measure_age(const path_report& report)
{
    if (int(report.combined.size()) != d_format.block_symbols())
        return;
    const int subcarriers = d_format.subcarriers();
    const double errors = subcarriers * (1.0 / d_format.pilot_symbols() +
                                         double(d_format.groups()) / d_format.sounding_symbols());
    // One subcarrier a frame is enough, from each sub-band in turn.
    const int band = report.frame % d_format.subbands();
    const auto on_one = [&](const std::vector<cfloat>& all) {
        std::vector<cfloat> picked;
        for (std::size_t i = d_format.subband_start(band); i < all.size(); i += subcarriers)
            picked.push_back(all[i]);
        return picked;
    };
    d_meter.note_heard(report.frame,
                       band * d_format.groups(),
                       on_one(report.paths),
                       on_one(report.combined),
                       errors * report.noise_power);
    d_age = d_meter.age() ? *d_meter.age() : NAN;
}

} // namespace gr::cooprelay

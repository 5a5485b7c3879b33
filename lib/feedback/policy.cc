// SPDX-License-Identifier: GPL-3.0-or-later
#include "policy.h"

#include "kernel/require.h"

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
      d_dropouts(format.relays()),
      d_hysteresis(require_probability("hysteresis", options.hysteresis), format.phase_bits()),
      d_paths(format.groups() * format.group_size()),
      d_best(format.groups()),
      d_latest{ format.phase_bits(), std::vector<int>(format.groups()) }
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
        d_predictor.emplace(d_format.relays(), horizon);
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
        d_dropouts.fill(d_sounded, report.noise_power / d_format.sounding_symbols());
    std::copy(d_sounded.begin(), d_sounded.end(), d_paths.begin());
    if (d_predictor)
        d_predictor->predict(report.frame, d_paths.data());
    if (d_selector_changed.exchange(false)) { // its first choice need not beat the old one's
        d_hysteresis.forget();
        d_rotation = {};
    }
    // No lock is held here: a selector in Python needs the GIL, and so do the setters.
    (*std::atomic_load(&d_selector))(d_paths.data(), 1, d_best.data());
    feedback_word word{ d_format.phase_bits(),
                        d_hysteresis.update(d_paths, { d_best.begin(), d_best.end() }),
                        report.frame };
    if (!d_options.holds_first)
        d_rotation.apply(d_paths, word);
    if (report.on_radio)
        d_meter.note_sent(word);
    const std::lock_guard lock(d_latest_mutex);
    return d_latest = std::move(word);
}

void feedback_policy::measure_age(const path_report& report)
{
    if (int(report.combined.size()) != d_format.group_size())
        return;
    const double errors =
        1.0 / d_format.pilot_symbols() + double(d_format.groups()) / d_format.sounding_symbols();
    d_meter.note_heard(report.frame, report.paths, report.combined, errors * report.noise_power);
    d_age = d_meter.age() ? *d_meter.age() : NAN;
}

} // namespace gr::cooprelay

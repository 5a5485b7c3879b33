// SPDX-License-Identifier: GPL-3.0-or-later
#include "policy.h"

#include <algorithm>
#include <functional>

namespace gr::cooprelay {

feedback_policy::feedback_policy(const frame_format& format,
                                 int horizon,
                                 double hysteresis,
                                 bool hold_first)
    : d_format(format),
      d_holds_first(hold_first),
      d_meter(std::clamp(3 * horizon, 32, horizon + 256)),
      d_dropouts(format.relays()),
      d_hysteresis(hysteresis, format.phase_bits()),
      d_paths(format.groups() * format.group_size()),
      d_best(format.groups())
{
    if (horizon > 0)
        d_predictors.emplace_back(horizon, path_predictor(format.relays(), horizon));
}

feedback_word feedback_policy::answer(const path_report& report, const phase_selector& select)
{
    d_sounded = report.paths;
    std::replace_if(d_sounded.begin(), d_sounded.end(), std::not_fn(is_finite<float>), cfloat());
    const bool on_radio = int(report.combined.size()) == d_format.group_size();
    if (on_radio) {
        follow_age(report);
        d_dropouts.fill(d_sounded, report.noise_power / d_format.sounding_symbols());
    }
    const auto take_paths = [this] {
        std::copy(d_sounded.begin(), d_sounded.end(), d_paths.begin());
    };
    if (d_predictors.empty())
        take_paths();
    for (auto each = d_predictors.rbegin(); each != d_predictors.rend(); ++each) {
        take_paths();
        each->second.predict(report.frame, d_paths.data());
    }
    select(d_paths.data(), 1, d_best.data());
    feedback_word word{ d_format.phase_bits(),
                        d_hysteresis.update(d_paths, { d_best.begin(), d_best.end() }),
                        report.frame };
    if (!d_holds_first)
        d_rotation.apply(d_paths, word);
    if (on_radio)
        d_meter.note_sent(word);
    return word;
}

void feedback_policy::follow_age(const path_report& report)
{
    constexpr std::size_t most_predictors = 3;
    const double errors =
        1.0 / d_format.pilot_symbols() + double(d_format.groups()) / d_format.sounding_symbols();
    d_meter.note_heard(report.frame, report.paths, report.combined, errors * report.noise_power);
    if (d_predictors.empty() || !age())
        return;
    const auto known = std::find_if(d_predictors.begin(),
                                    d_predictors.end(),
                                    [this](const auto& each) { return each.first == *age(); });
    if (known != d_predictors.end())
        return d_predictors.splice(d_predictors.begin(), d_predictors, known);
    d_predictors.emplace_front(*age(), path_predictor(d_format.relays(), *age()));
    if (d_predictors.size() > most_predictors)
        d_predictors.pop_back();
}

} // namespace gr::cooprelay

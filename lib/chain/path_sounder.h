// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/common_phase.h"
#include "feedback/policy.h"
#include "kernel/notify.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "kernel/twin_watch.h"

#include <cstdint>
#include <utility>

namespace gr::cooprelay {

//! Estimates each relay's path from a sounding.
class path_sounder
{
public:
    path_sounder(const frame_format& format, notifier warn)
        : d_format(format),
          d_warn(std::move(warn)),
          d_estimator(format.sounding_symbols(), format.groups(), format.group_size()),
          d_data_estimator(pilot_estimator::for_data(format)),
          d_twins(format.relays(), format.group_size())
    {
        require(!format.differential(), "scheme", "coherent", format.scheme());
        require(format.sounding_symbols() > 0, "sounding_symbols", "above 0", 0);
    }

    //! \param on_radio turns all paths by rotation(), which takes the carrier offset out
    path_report estimate(std::uint64_t frame, const cfloat* sounding, bool on_radio)
    {
        const auto& [paths, noise_power] = d_estimator.estimate(sounding);
        if (const auto twin = d_twins.add(paths.data(), noise_power / d_format.sounding_symbols()))
            d_warn(
                "twins",
                "the paths of relays " + std::to_string(*twin) + " and " +
                    std::to_string(*twin + d_format.group_size()) +
                    " fade as one, so there is no diversity. Give each fading model its own seed.");
        path_report report{
            frame, { paths.begin(), paths.begin() + d_format.relays() }, noise_power, on_radio
        };
        if (on_radio)
            d_rotation = d_common_phase.remove(frame, report.paths);
        return report;
    }

    cfloat rotation() const { return d_rotation; }

    //! Adds to the latest \p report the channel that the \p pilots of its frame's data show.
    void add_combined(path_report& report, const cfloat* pilots)
    {
        if (d_format.pilot_symbols() > 0)
            for (const cfloat path : d_data_estimator.estimate(pilots).paths)
                report.combined.push_back(path * d_rotation);
    }

private:
    const frame_format d_format;
    const notifier d_warn;
    pilot_estimator d_estimator, d_data_estimator;
    twin_watch d_twins;
    common_phase_remover d_common_phase;
    cfloat d_rotation = 1;
};

} // namespace gr::cooprelay

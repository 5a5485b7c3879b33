// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/common_phase.h"
#include "feedback/policy.h"
#include "kernel/notify.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "kernel/twin_watch.h"
#include "ofdm/estimator.h"

#include <cstdint>
#include <numeric>
#include <utility>

namespace gr::cooprelay {

//! Estimates the paths from a sounding or from pilots: [path][subcarrier], and the mean noise.
using field_estimator = std::function<channel_estimate(const cfloat*)>;

inline field_estimator estimator_for(const frame_format& format, subcarrier_estimator::fields which)
{
    if (format.ofdm())
        return [estimator = subcarrier_estimator(format, which)](const cfloat* heard) mutable {
            const auto& [gains, noise] = estimator.estimate(heard);
            return channel_estimate{
                gains, std::accumulate(noise.begin(), noise.end(), 0.f) / noise.size()
            };
        };
    return [estimator = which == subcarrier_estimator::sounding
                            ? pilot_estimator(
                                  format.sounding_symbols(), format.groups(), format.group_size())
                            : pilot_estimator::for_data(format)](const cfloat* heard) mutable {
        return estimator.estimate(heard);
    };
}

//! Estimates each relay's path from a sounding.
class path_sounder
{
public:
    path_sounder(const frame_format& format, notifier warn)
        : d_format(format),
          d_warn(std::move(warn)),
          d_estimate(estimator_for(format, subcarrier_estimator::sounding)),
          d_estimate_data(estimator_for(format, subcarrier_estimator::relayed_pilots)),
          d_twins(format.relays() * format.subcarriers(), format.block_symbols())
    {
        require(!format.differential(), "scheme", "coherent", format.scheme());
        require(format.sounding_symbols() > 0, "sounding_symbols", "above 0", 0);
    }

    //! \param on_radio turns all paths by rotation(), which takes the carrier offset out
    path_report estimate(std::uint64_t frame, const cfloat* sounding, bool on_radio)
    {
        auto [paths, noise_power] = d_estimate(sounding);
        const int subcarriers = d_format.subcarriers();
        if (const auto twin =
                d_twins.add(paths.data(), noise_power * subcarriers / d_format.sounding_symbols()))
            d_warn(
                "twins",
                "the paths of relays " + std::to_string(*twin / subcarriers) + " and " +
                    std::to_string(*twin / subcarriers + d_format.group_size()) +
                    " fade as one, so there is no diversity. Give each fading model its own seed.");
        paths.resize(d_format.relays() * subcarriers);
        path_report report{ frame, std::move(paths), noise_power, on_radio };
        if (on_radio)
            d_rotation = d_common_phase.remove(frame, report.paths);
        return report;
    }

    cfloat rotation() const { return d_rotation; }

    //! Adds to the latest \p report the channel that the \p pilots of its frame's data show.
    void add_combined(path_report& report, const cfloat* pilots)
    {
        if (d_format.pilot_symbols() > 0)
            for (const cfloat path : d_estimate_data(pilots).paths)
                report.combined.push_back(path * d_rotation);
    }

private:
    const frame_format d_format;
    const notifier d_warn;
    field_estimator d_estimate, d_estimate_data;
    twin_watch d_twins;
    common_phase_remover d_common_phase;
    cfloat d_rotation = 1;
};

} // namespace gr::cooprelay

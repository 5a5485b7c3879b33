// SPDX-License-Identifier: GPL-3.0-or-later
#include "slot_tracker.h"

#include <algorithm>
#include <cmath>

namespace gr::cooprelay {
namespace {

constexpr double largest_clock_error = 1e-4;
//! Standard deviations of the changes from one slot to the next: of the time, in symbols, as
//! echoes fade; and of the period, as a share of it.
constexpr double time_walk = 2e-3, period_walk = 3e-9;
constexpr double loosest_expectation = 0.15;
constexpr int outliers_before_restart = 3;

double square(double value) { return value * value; }

} // namespace

slot_tracker::state slot_tracker::after(double slots) const
{
    const state& now = *d_state;
    const double walk = square(period_walk * d_nominal);
    return { now.time + slots * now.period,
             now.period,
             now.time_variance + slots * (2 * now.covariance + slots * now.period_variance +
                                          square(time_walk) + square(slots) * walk / 3),
             now.covariance + slots * (now.period_variance + slots * walk / 2),
             now.period_variance + slots * walk };
}

slot_tracker::placed slot_tracker::update(double time, double variance)
{
    if (d_state) {
        const double slots =
            std::clamp(std::round((time - d_state->time) / d_state->period), 1.0, 1e12);
        d_slot = std::max(d_slot + 1, d_state_slot + std::uint64_t(slots));
        const state expected = after(slots);
        const double surprise = time - expected.time, spread = expected.time_variance + variance;
        if (square(surprise) < 25 * spread + square(0.1)) {
            const double gain = expected.time_variance / spread;
            const double period_gain = expected.covariance / spread;
            d_state = { expected.time + gain * surprise,
                        expected.period + period_gain * surprise,
                        (1 - gain) * expected.time_variance,
                        (1 - gain) * expected.covariance,
                        expected.period_variance - period_gain * expected.covariance };
            d_state_slot = d_slot;
            d_outliers = 0;
            return { d_slot, d_state->time };
        }
        // A stray estimate, or a new transmitter: either way this burst is on its own.
        if (++d_outliers < outliers_before_restart)
            return { d_slot, time };
    }
    d_state = { time, d_nominal, variance, 0, square(largest_clock_error * d_nominal) };
    d_state_slot = d_slot;
    d_outliers = 0;
    return { d_slot, time };
}

std::optional<double> slot_tracker::next_slot(double earliest) const
{
    if (!d_state || d_outliers > 0)
        return std::nullopt;
    const state expected =
        after(std::max(std::ceil((earliest - d_state->time) / d_state->period), 1.0));
    if (expected.time_variance > square(loosest_expectation))
        return std::nullopt;
    return expected.time;
}

} // namespace gr::cooprelay

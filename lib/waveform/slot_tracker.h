// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>

namespace gr::cooprelay {

/*!
 * \brief A Kalman filter over the times at which bursts arrive, which keep to their slots.
 *
 * It numbers the slots, steadies the timing, and tells where to look for a burst that is too weak
 * to be found otherwise. Times are in symbols.
 */
class slot_tracker
{
public:
    explicit slot_tracker(double period) : d_nominal(period) {}

    struct placed {
        //! From 0 at the first burst. It always rises.
        std::uint64_t slot;
        double time;
    };

    //! Takes a burst's measured \p time, and the \p variance of that.
    placed update(double time, double variance);

    //! The time of the first slot from \p earliest on, if that is known to a fraction of a symbol.
    std::optional<double> next_slot(double earliest) const;

private:
    struct state {
        double time, period;
        double time_variance, covariance, period_variance;
    };

    state after(double slots) const;

    const double d_nominal;
    std::optional<state> d_state;
    std::uint64_t d_slot = 0, d_state_slot = 0;
    int d_outliers = 0;
};

} // namespace gr::cooprelay

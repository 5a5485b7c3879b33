// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::cooprelay {

//! A Kalman filter over the bursts' carrier offsets, which change far more slowly than they.
class offset_tracker
{
public:
    //! \param drift_variance in (radians a symbol)² from burst to burst
    explicit offset_tracker(double drift_variance) : d_drift_variance(drift_variance) {}

    //! Returns the offset to use for the burst that gave this measurement.
    double update(double measured, double variance)
    {
        constexpr double outlier = 5 * 5;
        constexpr int outliers_before_restart = 3;
        d_variance += d_drift_variance;
        const double surprise = measured - d_offset;
        if (surprise * surprise > outlier * (d_variance + variance)) {
            // A stray estimate, or a new transmitter: either way this burst is on its own.
            if (++d_outliers == outliers_before_restart)
                *this = offset_tracker(d_drift_variance);
            return measured;
        }
        const double gain = d_variance / (d_variance + variance);
        d_offset += gain * surprise;
        d_variance *= 1 - gain;
        d_outliers = 0;
        return d_offset;
    }

    double offset() const { return d_offset; }
    bool is_settled() const { return d_variance < 1e-4; }

private:
    double d_drift_variance, d_offset = 0, d_variance = 1;
    int d_outliers = 0;
};

} // namespace gr::cooprelay

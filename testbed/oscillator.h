// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "settings.h"

#include <cstdint>
#include <vector>

namespace testbed {

/*!
 * \brief A radio's reference, and the clock that counts it.
 *
 * Times called "true" are the medium's, in seconds since it started.
 */
class oscillator
{
public:
    //! The carrier's phase noise is held for this many samples.
    static constexpr int phase_step = 16;

    oscillator(const settings& all, int index);

    //! Moves through the true times \p from to \p to.
    void advance(double from, double to);
    void lock_to_shared_reference(bool locked) { d_locked = locked; }

    //! Its frequency over the nominal one, less 1.
    double error() const { return d_error; }
    double true_rate() const { return d_all.sample_rate * (1 + d_error); }
    //! Seconds that it has gained on true time.
    double gain_at(double true_time) const { return d_gained + d_error * (true_time - d_now); }
    //! Of a carrier of \p frequency, in one step of the latest advance().
    double phase_noise(double frequency, int step) const;

    void set_clock(double true_time, std::int64_t time_ns);
    std::int64_t time_ns_at(double true_time) const { return to_ns(clock_at(true_time)); }
    //! Samples count from the whole second before the clock was last set.
    double samples_at(double true_time) const { return clock_at(true_time) * d_all.sample_rate; }
    double true_time_of(std::int64_t sample) const;
    std::int64_t time_ns_of(std::int64_t sample) const { return to_ns(sample / d_all.sample_rate); }
    std::int64_t sample_of(std::int64_t time_ns) const;

private:
    double clock_at(double true_time) const { return d_origin + true_time + gain_at(true_time); }
    std::int64_t to_ns(double clock) const { return d_epoch_ns + std::llround(clock * 1e9); }

    struct noise {
        //! The synthesiser's, in radians; and the reference's, in seconds.
        double phase, time;
    };

    const settings& d_all;
    const radio_settings& d_own;
    const random_stream d_draws;
    bool d_locked = false;
    double d_now = 0, d_gained = 0, d_error, d_walk = 0;
    std::int64_t d_epoch_ns = 0;
    double d_origin = 0;
    double d_jitter = 0, d_wander = 0, d_time_noise = 0;
    std::vector<noise> d_noise{ 1 };
    std::uint64_t d_ticks = 0;
};

} // namespace testbed

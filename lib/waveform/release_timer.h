// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_time.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace gr::cooprelay {

//! How long a relay can keep a burst back from its radio, to wait for fresher feedback.
class release_timer
{
public:
    using host_clock = std::chrono::steady_clock;
    using seconds = std::chrono::duration<double>;

    explicit release_timer(double turnaround) : d_turnaround(turnaround) {}

    //! Samples up to \p time have just come in.
    void heard(const radio_time& time, host_clock::time_point now)
    {
        constexpr double window = 0.05;
        if (const double passed = time - d_marked.radio; passed < 0 || passed >= window) {
            // A virtual radio's time runs slow. A real one's only seems to, while the host pauses.
            const double speed = passed / seconds(now - d_marked.host).count();
            d_speed = passed > 0 && passed < 2 * window
                          ? std::min(std::max(speed, d_speed * 0.8), 1.0)
                          : 1;
            d_marked = { time, now };
        }
        d_newest = { time, now };
    }

    //! The radio's seconds until a burst that starts at \p start must go.
    double left(const radio_time& start, host_clock::time_point now) const
    {
        return start - d_newest.radio - d_margin - d_speed * seconds(now - d_newest.host).count();
    }

    seconds on_host(double radio_seconds) const { return seconds(radio_seconds / d_speed); }

    //! The margin settles where about one burst in a hundred is late. While the paths move, that
    //! costs less than older weights do.
    void note_late() { d_was_late = true; }

    void note_released()
    {
        const double step = std::exchange(d_was_late, false) ? late_step : -late_step / 100;
        d_margin = std::max(std::min(d_margin + step, d_turnaround), least_margin);
    }

private:
    static constexpr double least_margin = 3e-3, late_step = 2.5e-4;

    struct moment {
        radio_time radio;
        host_clock::time_point host;
    };

    const double d_turnaround;
    moment d_newest, d_marked;
    double d_speed = 1, d_margin = least_margin;
    //! A flag, since some radios report every packet of a late burst.
    bool d_was_late = false;
};

} // namespace gr::cooprelay

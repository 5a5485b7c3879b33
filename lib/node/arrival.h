// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/burst_demodulator.h"
#include "waveform/clock_error.h"
#include "waveform/radio_time.h"

namespace gr::cooprelay {

struct arrival {
    //! Of the centre of the first sync symbol.
    radio_time time;
    carrier found_on;

    //! When a relay is to send it on, by the relay's clock.
    radio_time relayed_at(const burst_format& format) const
    {
        if (format.shared_clock())
            return time.rounded(format.periods_per_second()) + format.turnaround();
        return later(format, format.turnaround());
    }

    //! The time that the source's clock puts \p seconds after this one.
    radio_time later(const burst_format& format, double seconds) const
    {
        return time + seconds / (1 + clock_error(format, found_on.offset));
    }
};

} // namespace gr::cooprelay

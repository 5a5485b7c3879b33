// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/notify.h"

#include <gnuradio/logger.h>

#include <chrono>

namespace gr::cooprelay {

//! On radios only the newest sounding matters, so a selector that falls behind skips some.
class selector_pace
{
public:
    using clock = std::chrono::steady_clock;

    void note_answer(clock::time_point begun)
    {
        d_answer_time += (clock::now() - begun - d_answer_time) / 16;
    }

    //! Whether to skip the sounding at hand, when so many newer ones are \p waiting.
    bool is_behind(double waiting, const notifier& warn) const
    {
        using namespace std::chrono_literals;
        if (waiting * d_answer_time < 10ms)
            return false;
        if (d_answer_time > 1ms) // a quick selector falls behind only while the machine is busy
            warn("behind",
                 fmt::format("the selector takes {:.1f} ms, which is too slow for the radios. It "
                             "skips frames to keep up.",
                             d_answer_time / 1ms));
        return true;
    }

private:
    std::chrono::duration<double> d_answer_time{ 0 };
};

} // namespace gr::cooprelay

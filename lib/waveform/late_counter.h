// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_time.h"

#include <deque>
#include <optional>

namespace gr::cooprelay {

//! Turns a radio's reports into a count of bursts, since some radios report every late packet.
class late_counter
{
public:
    void handed_over(const radio_time& start)
    {
        constexpr std::size_t most = 4096; // in case the reports are not connected
        if (d_starts.size() == most)
            d_starts.pop_front();
        d_starts.push_back(start);
    }

    void acknowledged(const std::optional<radio_time>& time)
    {
        if (time)
            settle_until(*time);
    }

    //! The bursts that this report adds: those that were due by then, and were not acknowledged.
    int refused(const std::optional<radio_time>& time)
    {
        if (!time)
            return 1;
        return settle_until(*time);
    }

private:
    int settle_until(const radio_time& time)
    {
        constexpr double slack = 5e-5;
        int count = 0;
        for (; !d_starts.empty() && d_starts.front() - time <= slack; ++count)
            d_starts.pop_front();
        return count;
    }

    std::deque<radio_time> d_starts;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_listener.h"

#include <deque>
#include <optional>

namespace gr::cooprelay {

//! At the destination: keeps each burst of the source until the relays' copy is due.
class direct_listener
{
public:
    struct kept_burst {
        //! When the relays' copy is due.
        arrival due;
        std::vector<cfloat> frame;
    };

    direct_listener(const burst_format& format, burst_listener& relays)
        : receiver(format, sender::source), d_format(format)
    {
        relays.share_with(receiver);
    }

    //! Keeps those that the samples have completed.
    void listen()
    {
        while (const received_burst* burst = receiver.next()) {
            const arrival heard = receiver.arrival_of(*burst);
            // If the clock was set back, the others would wait for ever.
            if (!d_kept.empty() && heard.relayed_at(d_format) - d_kept.back().due.time < 0)
                d_kept.clear();
            d_kept.push_back({ { heard.relayed_at(d_format), heard.found_on }, burst->frame });
        }
    }

    //! The oldest, if its copy was due before the slot at \p time.
    std::optional<kept_burst> take_before(const radio_time& time)
    {
        return take_between(-INFINITY, -d_format.period() / 2, time);
    }

    //! The oldest, if its copy is due in the slot at \p time.
    std::optional<kept_burst> take_at(const radio_time& time)
    {
        return take_between(-d_format.period() / 2, d_format.period() / 2, time);
    }

    burst_listener receiver;

private:
    std::optional<kept_burst> take_between(double from, double to, const radio_time& time)
    {
        if (d_kept.empty() || d_kept.front().due.time - time < from ||
            d_kept.front().due.time - time >= to)
            return std::nullopt;
        kept_burst oldest = std::move(d_kept.front());
        d_kept.pop_front();
        return oldest;
    }

    const burst_format d_format;
    std::deque<kept_burst> d_kept;
};

} // namespace gr::cooprelay

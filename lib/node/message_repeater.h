// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrival.h"
#include "burst_sender.h"
#include "waveform/message_code.h"

#include <cstdint>
#include <utility>

namespace gr::cooprelay {

//! Passes a message from the destination on to the source, behind a relay's next burst.
class message_repeater
{
public:
    void take(std::vector<std::uint8_t> message) { d_message = std::move(message); }

    //! The relay has sent on the frame that had \p arrived.
    void follow(const burst_format& format, const arrival& arrived)
    {
        if (std::abs(arrived.time - d_arrival.time) > 4 * format.period())
            d_message.clear(); // others have passed newer ones on by now
        d_arrival = arrived;
        d_is_due = !d_message.empty();
    }

    bool is_due() const { return d_is_due; }

    const timed_burst& send(burst_sender& transmitter)
    {
        const burst_format& format = transmitter.format();
        d_is_due = false;
        return transmitter.repeat(encode_message(std::exchange(d_message, {})).data(),
                                  d_arrival.relayed_at(format) + format.relay_slot(),
                                  d_arrival.found_on);
    }

private:
    std::vector<std::uint8_t> d_message;
    arrival d_arrival;
    bool d_is_due = false;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/radio_time.h"

#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <optional>

namespace gr::cooprelay {

//! What the nodes expect of their hosts. All of it follows from the format's turnaround.
struct COOPRELAY_API node_timing {
    explicit node_timing(const burst_format& format);

    //! The seconds that a host may take to pass anything on: a fifth of the turnaround.
    double host_latency;
    //! The periods from a sounding to the burst that uses its word.
    int word_lead;
    //! The seconds of samples that a radio may gather for one packet to its host. Each packet wakes
    //! the host, so they are as long as the words' journey allows.
    double destination_packet, relay_packet;
    //! A relay stops waiting for a word once it has the samples from this long before its burst.
    double release_margin;
};

//! The slots in which a source may send.
class COOPRELAY_API slot_schedule
{
public:
    explicit slot_schedule(const burst_format& format) : d_format(format) {}

    //! How long before a slot it is offered.
    double notice() const { return d_format.turnaround() + 2 * d_format.period(); }

    //! The slot that is on offer when the radio's clock shows \p now, if any.
    std::optional<radio_time> offer(const radio_time& now);
    //! Moves on from that slot.
    void use() { d_next = slot_near(*d_next + d_format.period()); }

private:
    radio_time slot_near(const radio_time& time) const
    {
        return time.rounded(d_format.periods_per_second());
    }

    const burst_format d_format;
    std::optional<radio_time> d_next;
};

} // namespace gr::cooprelay

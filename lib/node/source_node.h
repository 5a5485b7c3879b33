// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_sender.h"
#include "chain/frame_writer.h"
#include "timing.h"

#include <cstdint>

namespace gr::cooprelay {

//! The source: the radio's time and payloads in, bursts out.
class COOPRELAY_API source_node
{
public:
    source_node(const burst_format& format, const sender_options& options);

    //! Whether a slot is on offer when the radio's clock shows \p now.
    bool has_slot(const radio_time& now) { return (d_slot = d_schedule.offer(now)).has_value(); }
    //! Sends one frame's \p labels in that slot.
    const timed_burst& send(const std::uint8_t* labels);

    burst_sender transmitter;

private:
    slot_schedule d_schedule;
    std::optional<radio_time> d_slot;
    frame_writer d_writer;
    std::optional<differential_writer> d_encoder;
    std::vector<cfloat> d_frame;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_listener.h"
#include "chain/relay_stage.h"
#include "message_repeater.h"
#include "slot_number.h"
#include "timing.h"

#include <cstdint>

namespace gr::cooprelay {

/*!
 * \brief A relay: samples and words in, bursts out.
 *
 * While words come that name their slots, it keeps each burst until the word for it is there. By
 * the radio's samples it tells when it can wait no longer, and then uses the word before.
 */
class COOPRELAY_API relay_node
{
public:
    relay_node(const burst_format& format, int index, const sender_options& options);

    verdict take(const feedback& given);
    //! No more samples will come, so nothing is worth waiting for.
    void finish();

    //! Call it until it gives null, whenever samples or words have come.
    const timed_burst* next_burst();

    burst_listener receiver;
    relay_stage stage;
    burst_sender transmitter;
    message_repeater repeater;

private:
    bool hold_next_burst();
    void adapt_margin();
    bool awaits_word() const;

    const burst_format d_format;
    const node_timing d_timing;
    slot_number_reader d_numbers;
    //! Heard, and not yet sent on.
    const received_burst* d_held = nullptr;
    arrival d_arrival;
    std::uint64_t d_slot = 0;
    //! The slot that the newest word names.
    std::optional<std::uint64_t> d_named_slot;
    bool d_may_wait;
    //! The seconds by which it stops waiting earlier, since bursts have been late.
    double d_extra_margin = 0;
    std::uint64_t d_late_bursts = 0;
    std::vector<cfloat> d_frame;
};

} // namespace gr::cooprelay

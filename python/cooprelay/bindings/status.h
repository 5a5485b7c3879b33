// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include "node/air_feedback.h"
#include "node/destination_node.h"
#include "node/relay_node.h"
#include "node/source_node.h"

// The nodes' counters, by the names of docs/lab.md.

namespace gr::cooprelay {

using namespace py::literals;

inline py::dict status_of(const burst_listener& receiver)
{
    return py::dict("bursts"_a = receiver.bursts(),
                    "snr_db"_a = receiver.snr_db(),
                    "offset_hz"_a = receiver.offset_hz(),
                    "headroom_db"_a = receiver.headroom_db(),
                    "overflows"_a = receiver.overflows());
}

inline py::dict status_of(const burst_sender& transmitter)
{
    return py::dict("sent"_a = transmitter.bursts(),
                    "late"_a = transmitter.late(),
                    "clipped"_a = transmitter.clipped(),
                    "lost_packets"_a = transmitter.lost_packets());
}

inline py::dict status_of(const source_node& node) { return status_of(node.transmitter); }

inline py::dict status_of(const relay_node& node)
{
    const int phases = 1 << node.stage.format().phase_bits();
    const int phase = std::lround(std::arg(node.stage.weight()) / (2 * pi) * phases) & (phases - 1);
    const py::dict used =
        phases == 2 ? py::dict("sign"_a = 1 - 2 * phase) : py::dict("phase"_a = phase);
    py::dict status(**status_of(node.receiver), **used, **status_of(node.transmitter));
    if (node.stage.format().forwards_by(forwarding_kind::decode))
        status["undecoded"] = node.stage.undecoded();
    return status;
}

inline py::dict status_of(const destination_node& node)
{
    const feedback_word word = node.chooser.latest();
    py::dict status = status_of(node.receiver);
    status["snr_db"] = node.snr_db();
    status[word.bits == 1 ? "signs" : "phases"] = word.bits == 1 ? word.signs() : word.indices;
    status["feedback_age"] = node.feedback_age();
    if (node.direct) {
        status["direct_bursts"] = node.direct->receiver.bursts();
        status["direct_snr_db"] = node.direct->receiver.snr_db();
    }
    return status;
}

inline py::dict status_of(const message_sender& node)
{
    return py::dict(**status_of(node.transmitter), "sign_changes"_a = node.words.changes());
}

} // namespace gr::cooprelay

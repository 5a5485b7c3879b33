// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/packet.h"

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Finds the good packets in a stream of labels, and joins them into PDUs.
class COOPRELAY_API packet_reader
{
public:
    struct pdu {
        //! Of its first packet.
        std::uint32_t sequence = 0;
        std::vector<std::uint8_t> bytes;
    };

    //! Gets each good packet, and the PDU that it completes or null.
    using handler = std::function<void(const packet&, const pdu*)>;

    explicit packet_reader(const frame_format& format)
        : d_frame_labels(format.frame_labels()), d_codec(format)
    {
    }

    void read(const std::uint8_t* labels, int total, const handler& found);

    const packet_codec& codec() const { return d_codec; }
    //! The place in the stream of the first label of the packet at hand.
    std::uint64_t start() const { return d_start; }
    std::uint64_t labels_read() const { return d_start + d_labels.size(); }
    std::uint64_t good_packets() const { return d_good; }
    std::uint64_t bad_packets() const { return d_bad; }

private:
    const pdu* reassemble(const packet& next);

    const int d_frame_labels;
    packet_codec d_codec;
    std::vector<std::uint8_t> d_labels;
    std::uint64_t d_start = 0, d_frames_skipped = 0;
    pdu d_pdu;
    std::optional<std::uint32_t> d_next_sequence;
    std::atomic<std::uint64_t> d_good{ 0 }, d_bad{ 0 };
};

} // namespace gr::cooprelay

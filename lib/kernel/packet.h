// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

struct packet {
    std::uint32_t sequence;
    //! Whether this packet starts, and ends, a PDU.
    bool first, last;
    const std::uint8_t* bytes;
    int length;
};

//! Packets to labels and back: header, CRC-32 and whitening.
class COOPRELAY_API packet_codec
{
public:
    static constexpr int header_bytes = 7;
    static constexpr int overhead_bytes = header_bytes + 4;

    explicit packet_codec(const frame_format& format);

    int labels() const { return d_labels; }
    int capacity() const { return d_capacity; }

    //! The label that carries the first bit of user byte \p byte.
    int label_of(int byte) const { return (header_bytes + byte) * 8 / d_bits; }
    //! The first user byte that starts in or after \p label; negative in the header.
    int byte_of(int label) const { return (label * d_bits + 7) / 8 - header_bytes; }

    void encode(const packet& contents, std::uint8_t* labels);

    //! Empty if the check fails. The bytes stay valid until the next call.
    std::optional<packet> decode(const std::uint8_t* labels);

private:
    std::uint32_t checksum() const;
    void whiten();

    int d_bits, d_labels, d_capacity;
    std::vector<std::uint8_t> d_bytes, d_whitening;
};

} // namespace gr::cooprelay

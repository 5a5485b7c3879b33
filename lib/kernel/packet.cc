// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet.h"

#include "random.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr std::uint8_t first_flag = 1, last_flag = 2;

} // namespace

packet_codec::packet_codec(const frame_format& format)
    : d_bits(format.label_bits()),
      d_labels(format.packet_labels()),
      d_capacity(format.packet_bytes()),
      d_bytes(d_labels * d_bits / 8 + 1), // one more for the bits left over
      d_whitening(d_bytes.size())
{
    const random_stream bits(0, purpose::whitening);
    for (std::size_t i = 0; i < d_whitening.size(); ++i)
        d_whitening[i] = bits.words(0, i).first;
}

std::uint32_t packet_codec::checksum() const
{
    boost::crc_32_type crc;
    crc.process_bytes(d_bytes.data(), header_bytes + d_capacity);
    return crc.checksum();
}

void packet_codec::whiten()
{
    std::transform(
        d_bytes.begin(), d_bytes.end(), d_whitening.begin(), d_bytes.begin(), std::bit_xor());
}

void packet_codec::encode(const packet& contents, std::uint8_t* labels)
{
    std::fill(d_bytes.begin(), d_bytes.end(), 0);
    boost::endian::store_big_u32(&d_bytes[0], contents.sequence);
    boost::endian::store_big_u16(&d_bytes[4], contents.length);
    d_bytes[6] = (contents.first ? first_flag : 0) | (contents.last ? last_flag : 0);
    std::copy_n(contents.bytes, contents.length, &d_bytes[header_bytes]);
    boost::endian::store_big_u32(&d_bytes[header_bytes + d_capacity], checksum());
    whiten();

    const std::uint8_t* next = d_bytes.data();
    const int bits = d_bits, count = d_labels;
    unsigned held = 0;
    for (int i = 0, held_bits = 0; i < count; ++i) {
        if (held_bits < bits) {
            held = held << 8 | *next++;
            held_bits += 8;
        }
        held_bits -= bits;
        labels[i] = held >> held_bits & ((1 << bits) - 1);
    }
}

std::optional<packet> packet_codec::decode(const std::uint8_t* labels)
{
    std::uint8_t* next = d_bytes.data();
    const int bits = d_bits, count = d_labels;
    unsigned held = 0;
    for (int i = 0, held_bits = 0; i < count; ++i) {
        held = held << bits | (labels[i] & ((1 << bits) - 1));
        held_bits += bits;
        if (held_bits >= 8) {
            held_bits -= 8;
            *next++ = held >> held_bits;
        }
    }
    whiten();

    const int length = boost::endian::load_big_u16(&d_bytes[4]);
    const std::uint8_t flags = d_bytes[6];
    if (boost::endian::load_big_u32(&d_bytes[header_bytes + d_capacity]) != checksum() ||
        length > d_capacity || flags > (first_flag | last_flag))
        return std::nullopt;
    return packet{ boost::endian::load_big_u32(&d_bytes[0]),
                   bool(flags & first_flag),
                   bool(flags & last_flag),
                   &d_bytes[header_bytes],
                   length };
}

} // namespace gr::cooprelay

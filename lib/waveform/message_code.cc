// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_code.h"

#include "coding/convolutional_code.h"

#include <boost/crc.hpp>

namespace gr::cooprelay {
namespace {

constexpr int crc_bytes = 2, two_thirds = 2;

int bits_for(int bytes) { return 8 * (bytes + crc_bytes); }

unsigned crc_of(const std::uint8_t* bytes, int count)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace

int message_symbols(int bytes)
{
    return (convolutional_code::coded_bits_for(two_thirds, bits_for(bytes)) + 1) / 2;
}

std::vector<cfloat> encode_message(const std::vector<std::uint8_t>& message)
{
    const unsigned crc = crc_of(message.data(), message.size());
    std::vector<std::uint8_t> bytes = message, bits, coded(2 * message_symbols(message.size()));
    bytes.insert(bytes.end(), { std::uint8_t(crc >> 8), std::uint8_t(crc) });
    for (int i = 0; i < bits_for(message.size()); ++i)
        bits.push_back(bytes[i / 8] >> (7 - i % 8) & 1);
    convolutional_code(two_thirds, bits.size()).encode(bits.data(), coded.data());
    std::vector<cfloat> symbols;
    for (std::size_t i = 0; i < coded.size(); i += 2)
        symbols.push_back(scaled(cfloat(1 - 2 * coded[i], 1 - 2 * coded[i + 1]), std::sqrt(0.5f)));
    return symbols;
}

std::optional<std::vector<std::uint8_t>> decode_message(const cfloat* symbols, int bytes)
{
    std::vector<float> ratios;
    for (int i = 0; i < message_symbols(bytes); ++i)
        ratios.insert(ratios.end(), { -symbols[i].real(), -symbols[i].imag() });
    std::vector<std::uint8_t> bits(bits_for(bytes)), message(bytes + crc_bytes);
    convolutional_code(two_thirds, bits.size()).decode(ratios.data(), bits.data());
    for (std::size_t i = 0; i < bits.size(); ++i)
        message[i / 8] |= bits[i] << (7 - i % 8);
    if (crc_of(message.data(), bytes) != unsigned(message[bytes] << 8 | message[bytes + 1]))
        return std::nullopt;
    message.resize(bytes);
    return message;
}

} // namespace gr::cooprelay

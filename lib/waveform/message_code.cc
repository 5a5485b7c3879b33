// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_code.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <array>
#include <bitset>

namespace gr::cooprelay {
namespace {

constexpr int crc_bytes = 2, memory = 6, states = 1 << memory;
constexpr unsigned polynomials[2] = { 0155, 0117 }; // the newest bit is the lowest

int steps_for(int bytes) { return 8 * (bytes + crc_bytes) + memory; }

//! Every other step loses its second bit.
int bits_at(int step) { return 2 - step % 2; }

float level_of(unsigned bits, int which)
{
    return std::bitset<memory + 1>(bits & polynomials[which]).count() % 2 ? -1 : 1;
}

unsigned crc_of(const std::uint8_t* bytes, int count)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

} // namespace

int message_symbols(int bytes) { return (steps_for(bytes) * 3 / 2 + 1) / 2; }

std::vector<cfloat> encode_message(const std::vector<std::uint8_t>& message)
{
    const unsigned crc = crc_of(message.data(), message.size());
    std::vector<std::uint8_t> bytes = message;
    bytes.insert(bytes.end(), { std::uint8_t(crc >> 8), std::uint8_t(crc), 0 });
    const float size = std::sqrt(0.5f);
    std::vector<cfloat> symbols(message_symbols(message.size()), { size, size });
    auto* part = reinterpret_cast<float*>(symbols.data());
    unsigned bits = 0;
    for (int step = 0; step < steps_for(message.size()); ++step) {
        bits = bits << 1 | (bytes[step / 8] >> (7 - step % 8) & 1);
        for (int which = 0; which < bits_at(step); ++which)
            *part++ = size * level_of(bits, which);
    }
    return symbols;
}

// Viterbi's algorithm. gr-fec's would be one more library to link, and takes only 8-bit input.
std::optional<std::vector<std::uint8_t>> decode_message(const cfloat* symbols, int bytes)
{
    static const auto levels = [] {
        std::array<std::array<float, 2>, 2 * states> table;
        for (unsigned bits = 0; bits < table.size(); ++bits)
            table[bits] = { level_of(bits, 0), level_of(bits, 1) };
        return table;
    }();
    const auto* part = reinterpret_cast<const float*>(symbols);
    std::vector<std::bitset<states>> oldest_bits(steps_for(bytes));
    std::array<float, states> fits, next;
    fits.fill(-1e30f);
    fits[0] = 0;
    for (int step = 0; step < steps_for(bytes); part += bits_at(step++), fits = next) {
        const float first = part[0], second = bits_at(step) == 2 ? part[1] : 0;
        const auto fit = [&](int bits) {
            return fits[bits >> 1] + first * levels[bits][0] + second * levels[bits][1];
        };
        for (int state = 0; state < states; ++state) {
            oldest_bits[step][state] = fit(state + states) > fit(state);
            next[state] = std::max(fit(state + states), fit(state));
        }
    }
    std::vector<std::uint8_t> message(bytes + crc_bytes + 1);
    for (int step = steps_for(bytes) - 1, state = 0; step >= 0; --step) {
        message[step / 8] |= (state & 1) << (7 - step % 8);
        state = (state + states * oldest_bits[step][state]) >> 1;
    }
    if (crc_of(message.data(), bytes) != unsigned(message[bytes] << 8 | message[bytes + 1]))
        return std::nullopt;
    message.resize(bytes);
    return message;
}

} // namespace gr::cooprelay

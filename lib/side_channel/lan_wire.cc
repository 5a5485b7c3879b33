// SPDX-License-Identifier: GPL-3.0-or-later
#include "lan_wire.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr std::string_view magic_and_version = "CR\x01";
constexpr std::size_t header_bytes = 20, mac_bytes = 16;
constexpr std::size_t sign_bytes = 8, phase_bytes = 32;
constexpr int last_state = 2;

//! A big-endian number of \p size bytes, whose bit n is bit n of \p word.
std::string packed(const feedback_word& word, std::size_t size)
{
    const std::vector<std::uint8_t> bits = word.to_bits();
    std::string bytes(std::max(size, (bits.size() + 7) / 8), 0);
    for (std::size_t n = 0; n < bits.size(); ++n)
        bytes[bytes.size() - 1 - n / 8] |= bits[n] << n % 8;
    return bytes;
}

} // namespace

lan_message lan_message::of_word(const feedback_word& given, bool with_slot)
{
    const std::size_t groups = given.indices.size();
    if (with_slot || groups > frame_format::max_relays)
        return { word,
                 big_endian(groups, 2) + big_endian(given.bits, 1) +
                     big_endian(with_slot ? given.slot.value() : slot_numbers, 2) +
                     packed(given, 0) };
    if (given.bits == 1)
        return { signs, big_endian(groups, 1) + packed(given, sign_bytes) };
    return { phases,
             big_endian(groups, 1) + big_endian(given.bits, 1) + packed(given, phase_bytes) };
}

std::optional<feedback_word> lan_message::to_word() const
{
    if ((kind != signs && kind != phases && kind != word) || body.size() < 6)
        return std::nullopt;
    const auto field = [this](int first, int size) {
        return int(number_in(body.substr(first, size)));
    };
    const int groups = field(0, kind == word ? 2 : 1);
    const int bits = kind == signs ? 1 : field(kind == word ? 2 : 1, 1);
    if (groups < 1 || groups > frame_format::max_word_weights || bits < 1 ||
        bits > frame_format::max_phase_bits || std::size_t(groups * bits) > 8 * body.size())
        return std::nullopt;
    std::vector<std::uint8_t> sent;
    for (int n = 0; n < groups * bits; ++n)
        sent.push_back(body[body.size() - 1 - n / 8] >> n % 8 & 1);
    feedback_word found = feedback_word::of_bits(sent, bits);
    if (kind == word && field(3, 2) < slot_numbers)
        found.slot = field(3, 2);
    // A word has one way of being written, which rules out wrong lengths and stray bits.
    const lan_message again = of_word(found, found.slot.has_value());
    return again.kind == kind && again.body == body ? std::optional(found) : std::nullopt;
}

std::string lan_message::sealed(const std::string& key) const
{
    const std::string text = std::string(magic_and_version) + big_endian(kind, 1) + nonce +
                             big_endian(counter, 8) + body;
    return text + mac_of(key, text, mac_bytes);
}

std::variant<lan_message, fate> lan_message::opened(std::string_view data, const std::string& key)
{
    if (data.size() < header_bytes + mac_bytes || data.substr(0, 3) != magic_and_version)
        return fate::malformed;
    const std::string_view text = data.substr(0, data.size() - mac_bytes);
    if (!macs_agree(data.substr(text.size()), mac_of(key, text, mac_bytes)))
        return fate::forged;
    const lan_message found{ std::uint8_t(text[3]),
                             std::string(text.substr(header_bytes)),
                             std::string(text.substr(4, nonce_bytes)),
                             number_in(text.substr(12, 8)) };
    const bool is_sound = found.kind == hello ? found.body.empty()
                          : found.kind == acknowledgement
                              ? found.body.size() == acknowledgement_bytes &&
                                    std::uint8_t(found.body[0]) <= last_state
                              : found.to_word().has_value();
    if (!is_sound)
        return fate::malformed;
    return found;
}

} // namespace gr::cooprelay

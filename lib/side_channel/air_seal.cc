// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_seal.h"

#include "kernel/require.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {
namespace {

constexpr int counter_bits = 20, air_mac_bytes = 4, ticks_a_second = 256;
constexpr std::int64_t counter_mask = (1 << counter_bits) - 1;
//! The kind and the counter fill three bytes but for two bits, which start the content.
constexpr int head_bytes = 3, spare_bits = 2;
//! A word's content has its slot from this bit on, behind a 1 that says so.
constexpr int slot_place = 47;

std::size_t long_word_bytes(const frame_format& format)
{
    return format.subbands() > 1 ? (format.word_weights() * format.phase_bits() + 7) / 8 : 0;
}

std::int64_t ticks_at(double now) { return now * ticks_a_second; }

} // namespace

air_message air_message::of_word(const feedback_word& given, const frame_format& format)
{
    const std::vector<std::uint8_t> bits = given.to_bits();
    air_message made{ word, 0, std::string(long_word_bytes(format), 0) };
    const bool is_long = !made.long_word.empty();
    for (std::size_t n = 0; n < bits.size(); ++n)
        if (is_long)
            made.long_word[n / 8] |= bits[n] << n % 8;
        else
            made.content |= std::uint64_t(bits[n]) << n;
    if (given.slot && (is_long || bits.size() <= slot_place))
        made.content |= std::uint64_t(slot_numbers + *given.slot) << slot_place;
    return made;
}

feedback_word air_message::to_word(const frame_format& format) const
{
    std::vector<std::uint8_t> bits(format.word_weights() * format.phase_bits());
    const bool is_long = format.subbands() > 1;
    for (std::size_t n = 0; n < bits.size(); ++n)
        bits[n] = (is_long ? long_word.at(n / 8) >> n % 8 : content >> n) & 1;
    feedback_word found = feedback_word::of_bits(bits, format.phase_bits());
    found.subbands = format.subbands();
    if ((is_long || bits.size() <= slot_place) && content >> slot_place & slot_numbers)
        found.slot = (content >> slot_place) % slot_numbers;
    return found;
}

air_seal::air_seal(const burst_format& format, std::string key)
    : d_key(std::move(key)),
      d_network(big_endian(format.frame().groups(), 1) +
                big_endian(format.frame().phase_bits(), 1)),
      d_text_bytes(format.message_bytes() - air_mac_bytes),
      d_long_word_bytes(long_word_bytes(format.frame()))
{
    require(format.feedback_on_air(),
            "the feedback of the burst format",
            "'air' for this block",
            "'" + format.options().feedback + "'");
}

bool air_seal::may_close(double now) const
{
    constexpr int most_ticks_ahead = 16; // a restart takes longer
    const std::int64_t ahead = d_newest - ticks_at(now);
    return ahead < most_ticks_ahead || ahead >= ticks_a_second;
}

std::vector<std::uint8_t> air_seal::close(const air_message& message, double now)
{
    const bool was_set_back = d_newest >= ticks_at(now) + ticks_a_second;
    d_newest = was_set_back ? ticks_at(now) : std::max(d_newest + 1, ticks_at(now));
    const int rest = d_text_bytes - d_long_word_bytes - head_bytes;
    const std::uint64_t head = message.kind << counter_bits | (d_newest & counter_mask);
    const std::uint64_t highest = rest < 8 ? message.content >> 8 * rest : 0;
    std::string text =
        big_endian(head << spare_bits | highest, head_bytes) + big_endian(message.content, rest);
    text += message.long_word;
    text.resize(d_text_bytes);
    text += mac(text, d_newest);
    return { text.begin(), text.end() };
}

std::variant<air_message, fate> air_seal::open(const std::vector<std::uint8_t>& data, double now)
{
    if (data.size() != d_text_bytes + air_mac_bytes)
        return fate::malformed;
    const std::string text(data.begin(), data.end() - air_mac_bytes),
        given(data.end() - air_mac_bytes, data.end());
    const std::int64_t head = number_in(text.substr(0, head_bytes)) >> spare_bits;
    const std::int64_t earliest = ticks_at(now) - (counter_mask + 1) / 2;
    const std::int64_t counter = earliest + ((head - earliest) & counter_mask);
    if (!macs_agree(given, mac(text, counter)))
        return fate::forged;
    if (!d_key.empty() && counter <= d_newest)
        return fate::replayed;
    const int kind = head >> counter_bits;
    if (kind > air_message::held)
        return fate::malformed;
    d_newest = counter;
    const std::size_t end = d_text_bytes - d_long_word_bytes;
    const int content_bits = std::min<int>(8 * (end - head_bytes) + spare_bits, 64);
    return air_message{ kind,
                        number_in(text.substr(0, end)) & ~std::uint64_t(0) >> (64 - content_bits),
                        text.substr(end) };
}

std::string air_seal::mac(const std::string& text, std::int64_t counter) const
{
    // Without a key anyone can forge, so the hosts' clocks need not agree.
    const std::string dated = d_key.empty() ? "" : big_endian(counter, 8);
    return mac_of(d_key, "CRA1" + d_network + dated + text, air_mac_bytes);
}

} // namespace gr::cooprelay

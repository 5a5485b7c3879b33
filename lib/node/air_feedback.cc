// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_feedback.h"

#include "waveform/message_code.h"

#include <utility>

namespace gr::cooprelay {

message_sender::message_sender(const burst_format& format,
                               const std::string& key,
                               const sender_options& options)
    : transmitter(format, sender::destination, 0, options), d_seal(format, key)
{
}

bool message_sender::take(const feedback_word& given, double now)
{
    const frame_format& frame = transmitter.format().frame();
    const std::optional<feedback_word> word = words.complete(given);
    if (word &&
        (int(word->indices.size()) != frame.word_weights() || word->bits != frame.phase_bits()))
        return false;
    if (!d_seal.may_close(now))
        return true;
    if (const auto piece = piece_in_place_of(word); piece || word) {
        d_message = d_seal.close(piece ? *piece : air_message::of_word(*word, frame), now);
        d_answered_slot = given.frame;
        d_since_piece = piece ? 1 : d_since_piece + 1;
    }
    return true;
}

std::optional<air_message>
message_sender::piece_in_place_of(const std::optional<feedback_word>& word)
{
    constexpr int piece_every = 5;
    // A new word goes first, but only once, or quick fading would starve the source.
    if (word && d_since_piece < piece_every + words.changed())
        return std::nullopt;
    const std::lock_guard lock(d_piece_mutex);
    return std::exchange(d_piece, std::nullopt);
}

bool message_sender::wants_piece() const
{
    const std::lock_guard lock(d_piece_mutex);
    return !d_piece;
}

void message_sender::offer(const air_message& piece)
{
    const std::lock_guard lock(d_piece_mutex);
    d_piece = piece;
}

void message_sender::note_burst(std::uint64_t slot, const arrival& arrived)
{
    if (slot < std::exchange(d_arrival_slot, slot)) // a new receiver counts from 0
        d_first_unanswered = 0;
    d_arrival = arrived;
}

// The slot that the message names, or else the newest. A word is ready before its own burst has
// ended, so an earlier burst gives the time.
std::optional<std::uint64_t> message_sender::due_slot() const
{
    constexpr double oldest_timing = 0.25; // seconds
    if (d_message.empty() || !d_arrival)
        return std::nullopt;
    const std::uint64_t slot = d_answered_slot.value_or(d_arrival_slot);
    const bool is_open =
        slot >= d_first_unanswered &&
        std::int64_t(slot - d_arrival_slot - 1) * transmitter.format().period() < oldest_timing;
    return is_open ? std::optional(slot) : std::nullopt;
}

const timed_burst* message_sender::next_burst()
{
    const auto slot = due_slot();
    if (!slot)
        return nullptr;
    d_first_unanswered = *slot + 1;
    const burst_format& format = transmitter.format();
    const double after =
        std::int64_t(*slot - d_arrival_slot) * format.period() + format.answer_delay();
    return &transmitter.send(encode_message(std::exchange(d_message, {})).data(),
                             d_arrival->later(format, after),
                             d_arrival->found_on);
}

message_receiver::message_receiver(const burst_format& format,
                                   const std::string& key,
                                   bool repeated)
    : receiver(format, repeated ? sender::repeater : sender::destination),
      d_size(format.message_bytes()),
      d_seal(format, key)
{
}

std::optional<air_message> message_receiver::next(double now)
{
    // Noise passes the CRC once in 65,536 damaged bursts, so one stray is no cause for a warning.
    constexpr int strays = 3;
    static const std::map<fate, std::string> reasons{
        { fate::malformed, "of a kind that this version does not know." },
        { fate::forged,
          "that were not made with this key. Give every node the same key_file and scenario, and "
          "with a key set the hosts' clocks to within half an hour." },
        { fate::replayed,
          "that are not new. If the destination's clock was set back, restart this node." }
    };
    while (const received_burst* burst = receiver.next()) {
        const auto bytes = decode_message(burst->frame.data(), d_size);
        const auto opened = bytes ? d_seal.open(d_bytes = *bytes, now) : fate::damaged;
        if (const auto* message = std::get_if<air_message>(&opened)) {
            d_counts.add(fate::accepted);
            return *message;
        }
        if (const fate why = std::get<fate>(opened);
            d_counts.add(why) >= strays && reasons.count(why))
            d_warn(reasons.at(why), "the air carries messages " + reasons.at(why));
    }
    return std::nullopt;
}

} // namespace gr::cooprelay

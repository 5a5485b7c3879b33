// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_listener.h"
#include "burst_sender.h"
#include "feedback/word_holder.h"
#include "side_channel/air_seal.h"

#include <cstdint>
#include <mutex>

// The way back over the air. `now` is the time of day, in seconds of the Unix epoch.

namespace gr::cooprelay {

//! At the destination: answers each burst with its word, or now and then with a piece of an
//! acknowledgement.
class COOPRELAY_API message_sender
{
public:
    message_sender(const burst_format& format,
                   const std::string& key,
                   const sender_options& options);

    //! False if the word is for another network.
    bool take(const feedback_word& word, double now);
    void note_burst(std::uint64_t slot, const arrival& arrived);
    //! Any thread may call these two.
    bool wants_piece() const;
    void offer(const air_message& piece);

    bool has_burst() const { return due_slot().has_value(); }
    const timed_burst* next_burst();

    burst_sender transmitter;
    word_holder words;

private:
    std::optional<air_message> piece_in_place_of(const std::optional<feedback_word>& word);
    std::optional<std::uint64_t> due_slot() const;

    air_seal d_seal;
    mutable std::mutex d_piece_mutex;
    std::optional<air_message> d_piece;
    int d_since_piece = 0;
    std::vector<std::uint8_t> d_message;
    std::optional<std::uint64_t> d_answered_slot;
    std::optional<arrival> d_arrival;
    std::uint64_t d_arrival_slot = 0, d_first_unanswered = 0;
};

//! At a relay, or with \p repeated at the source: samples in, good messages out.
class COOPRELAY_API message_receiver
{
public:
    message_receiver(const burst_format& format, const std::string& key, bool repeated);

    //! Call it until it is empty, whenever samples have come.
    std::optional<air_message> next(double now);
    //! Of that message, as they came.
    const std::vector<std::uint8_t>& bytes() const { return d_bytes; }
    std::map<std::string, std::uint64_t> counts() const { return d_counts.by_name(fate::damaged); }

    burst_listener receiver;

private:
    const int d_size;
    air_seal d_seal;
    std::vector<std::uint8_t> d_bytes;
    fate_counts d_counts;
    const notifier d_warn = stderr_notifier();
};

} // namespace gr::cooprelay

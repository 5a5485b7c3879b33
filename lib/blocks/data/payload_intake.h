// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "kernel/constellation.h"
#include "kernel/packet.h"
#include "kernel/require.h"

#include <gnuradio/cooprelay/guarded_block.h>

#include <algorithm>
#include <deque>
#include <numeric>
#include <thread>
#include <utility>

namespace gr::cooprelay {

enum class input_kind { bytes, pdus, labels };

inline input_kind input_named(const std::string& name)
{
    return input_kind(require_choice("input", name, { "bytes", "pdus", "labels" }));
}

//! The input side of a source: it turns a stream of bytes or labels, or PDUs, into payloads.
template <typename Base>
class payload_intake : public Base
{
public:
    std::uint64_t malformed_pdus() const { return d_malformed; }
    std::uint64_t dropped_pdus() const { return d_dropped; }

protected:
    //! \param port the stream's, if there is one
    template <typename... Arguments>
    payload_intake(const frame_format& format, input_kind input, int port, Arguments&&... arguments)
        : Base(std::forward<Arguments>(arguments)...),
          d_format(format),
          d_input(input),
          d_port(port),
          d_codec(format),
          d_labels(input == input_kind::labels ? format.frame_labels() : d_codec.labels()),
          d_labels_sent(d_labels.size())
    {
        if (input == input_kind::pdus)
            this->on_message(names().pdus, [this](const pmt::pmt_t& pdu) { queue_pdu(pdu); });
    }

    std::string input_name() const
    {
        return d_input == input_kind::bytes  ? "bytes"
               : d_input == input_kind::pdus ? "pdus"
                                             : "labels";
    }

    bool has_labels() const { return d_labels_sent < int(d_labels.size()); }
    const std::uint8_t* labels() const { return d_labels.data() + d_labels_sent; }

    //! Tries to get labels for one frame or more, and consumes what that takes.
    bool fetch_labels(const gr_vector_int& available,
                      const gr_vector_const_void_star& inputs,
                      int& consumed)
    {
        if (d_input == input_kind::pdus)
            return take_pdu();
        return gather(
            static_cast<const std::uint8_t*>(inputs[d_port]), available[d_port], consumed);
    }

    //! Gives \p tagged each tag of the next \p count labels, with its place in them.
    template <typename Handler>
    void take_tags(int count, Handler tagged)
    {
        for (; !d_tags.empty() && int(d_tags.front().offset) < d_labels_sent + count;
             d_tags.pop_front()) {
            d_tags.front().offset -= d_labels_sent;
            tagged(d_tags.front());
        }
    }

    //! The same, and moves on by them.
    template <typename Handler>
    void use_labels(int count, Handler tagged)
    {
        take_tags(count, tagged);
        d_labels_sent += count;
    }

    //! Whether the stream has ended within a payload, which is then filled up.
    bool can_flush() const { return !d_gathered.empty() && this->input_exhausted(d_port); }
    bool pdus_ended() const { return d_pdus_ended; }

    const frame_format d_format;
    const input_kind d_input;

private:
    struct queued_pdu {
        pmt::pmt_t bytes;
        std::optional<std::uint64_t> sequence;
        std::size_t sent;
    };

    bool gather(const std::uint8_t* in, int available, int& consumed)
    {
        const int have = d_gathered.size();
        const int wanted = d_input == input_kind::bytes ? d_codec.capacity() : d_labels.size();
        const int count = std::min(wanted - have, available - consumed);
        const std::uint64_t start = this->nitems_read(d_port) + consumed;
        std::vector<gr::tag_t> tags;
        this->get_tags_in_range(tags, d_port, start, start + count);
        for (gr::tag_t& tag : tags) {
            const int place = have + (tag.offset - start);
            tag.offset = d_input == input_kind::bytes ? d_codec.label_of(place) : place;
            d_tags.push_back(tag);
        }
        d_gathered.insert(d_gathered.end(), in + consumed, in + consumed + count);
        consumed += count;
        if (have + count < wanted && (have + count == 0 || !this->input_exhausted(d_port)))
            return false;

        if (d_input == input_kind::bytes) {
            d_codec.encode({ d_sequence++, true, true, d_gathered.data(), have + count },
                           d_labels.data());
        } else {
            check_labels();
            d_gathered.resize(wanted);
            const int mask = (1 << d_format.label_bits()) - 1;
            std::transform(d_gathered.begin(),
                           d_gathered.end(),
                           d_labels.begin(),
                           [mask](std::uint8_t label) { return label & mask; });
        }
        d_gathered.clear();
        d_labels_sent = 0;
        return true;
    }

    void check_labels()
    {
        constexpr int judged_labels = 4096;
        const int points = 1 << d_format.label_bits();
        const int all_bits = std::accumulate(
            d_gathered.begin(), d_gathered.end(), std::uint8_t(0), std::bit_or<std::uint8_t>());
        if (all_bits >= points)
            this->warn_once(
                "range",
                fmt::format("a label must be from 0 to {} for {}, got {}. Only the low bits "
                            "are sent. Give a random source a maximum of {}, or set input "
                            "to bytes.",
                            points - 1,
                            d_format.has_code() ? "a code, whose labels are bits"
                                                : d_format.modulation(),
                            *std::max_element(d_gathered.begin(), d_gathered.end()),
                            points));
        for (std::size_t i = 0;
             is_qam(d_format.label_bits()) && i < d_gathered.size() && d_judged < judged_labels;
             ++i) {
            cfloat point;
            map_labels(d_format.bits_per_symbol(), &d_gathered[i], 1, &point, 1);
            d_label_power += power_of(point) / judged_labels;
            if (++d_judged == judged_labels && std::abs(d_label_power - 1) > 0.1)
                this->warn_once("label power",
                                fmt::format("these labels give {} {:.2f} of its mean power, and so "
                                            "another error rate. Use all from 0 to {} alike.",
                                            d_format.modulation(),
                                            d_label_power,
                                            points - 1));
        }
    }

    static bool is_pdu_of_bytes(const pmt::pmt_t& pdu)
    {
        return pmt::is_pair(pdu) && pmt::is_dict(pmt::car(pdu)) && pmt::is_u8vector(pmt::cdr(pdu));
    }

    void queue_pdu(const pmt::pmt_t& pdu)
    {
        if (pmt::is_eof_object(pdu)) {
            d_pdus_ended = true;
        } else if (is_pdu_of_bytes(pdu)) {
            const auto sequence = pmt::dict_ref(pmt::car(pdu), names().sequence, pmt::PMT_NIL);
            if (!pmt::is_null(sequence) && !to_count(sequence))
                this->warn_once("sequence",
                                "a PDU's sequence must be a whole number from 0, got " +
                                    pmt::write_string(sequence) +
                                    ". It gets the next number instead.");
            if (has_room_for(pmt::cdr(pdu)))
                d_queue.push_back({ pmt::cdr(pdu), to_count(sequence), 0 });
        } else {
            ++d_malformed;
            this->warn_malformed(
                pdu, "a PDU of bytes, as pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(...))");
        }
    }

    //! With what PMT and the allocator add, or a flood of empty PDUs would know no bound.
    static std::size_t memory_of(const pmt::pmt_t& bytes) { return pmt::length(bytes) + 160; }

    //! Holds the sending block up while the queue is long, for as long as it moves.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        using clock = std::chrono::steady_clock;
        const bool is_pdu = port == names().pdus && is_pdu_of_bytes(message);
        const auto is_long = [&] {
            const int coming = this->waiting_messages(port);
            return coming > Base::longest_queue ||
                   d_queued_memory + coming * memory_of(pmt::cdr(message)) > most_memory / 2;
        };
        auto moved_at = clock::now();
        for (auto taken = d_packets_taken.load(); is_pdu && is_long();) {
            if (d_is_stalled || boost::this_thread::interruption_requested()) {
                d_dropped += this->waiting_messages(port) >= Base::most_waiting_messages;
                return Base::post(port, message);
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            if (std::exchange(taken, d_packets_taken.load()) != d_packets_taken)
                moved_at = clock::now();
            d_is_stalled = clock::now() - moved_at > std::chrono::seconds(5);
        }
        d_is_stalled = false;
        Base::post(port, message);
    }

    bool has_room_for(const pmt::pmt_t& bytes)
    {
        // What a script has posted before the start is in memory anyway, and does not grow.
        if (d_queued_memory < most_memory || d_packets_taken == 0) {
            d_queued_memory += memory_of(bytes);
            return true;
        }
        ++d_dropped;
        this->warn_once(
            "dropped",
            "PDUs come faster than the link carries them. 32 MiB are waiting, so new ones "
            "are dropped; dropped() counts them. Send them more slowly.");
        return false;
    }

    bool take_pdu()
    {
        if (d_queue.empty())
            return false;
        queued_pdu& pdu = d_queue.front();
        const bool first = pdu.sent == 0;
        if (first && pdu.sequence)
            d_sequence = *pdu.sequence;
        std::size_t size = 0;
        const std::uint8_t* contents = pmt::u8vector_elements(pdu.bytes, size);
        const int length = std::min<std::size_t>(size - pdu.sent, d_codec.capacity());
        const bool last = pdu.sent + length == size;
        d_codec.encode({ d_sequence++, first, last, contents + pdu.sent, length }, d_labels.data());
        pdu.sent += length;
        ++d_packets_taken;
        if (last) {
            d_queued_memory -= memory_of(pdu.bytes);
            d_queue.pop_front();
        }
        d_labels_sent = 0;
        return true;
    }

    const int d_port;
    packet_codec d_codec;
    std::vector<std::uint8_t> d_labels, d_gathered;
    int d_labels_sent;
    std::deque<gr::tag_t> d_tags; // offsets count from the first of d_labels
    std::deque<queued_pdu> d_queue;
    static constexpr std::size_t most_memory = 32 << 20;
    std::atomic<std::size_t> d_queued_memory{ 0 }, d_packets_taken{ 0 };
    std::atomic<bool> d_is_stalled{ false };
    bool d_pdus_ended = false;
    int d_judged = 0;
    double d_label_power = 0;
    std::uint32_t d_sequence = 0;
    std::atomic<std::uint64_t> d_malformed{ 0 }, d_dropped{ 0 };
};

} // namespace gr::cooprelay

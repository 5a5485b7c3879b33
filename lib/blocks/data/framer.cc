// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/framer.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/constellation.h"
#include "kernel/frame_cursor.h"
#include "kernel/packet.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "wiring/part.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <thread>

namespace gr::cooprelay {
namespace {

class framer_impl : public framer
{
public:
    enum input_kind { bytes, pdus, labels };

    framer_impl(const frame_format& format, double power, input_kind input)
        : framer("framer",
                 input == pdus ? no_streams() : byte_streams(),
                 gr::io_signature::makev(1, 2, { sizeof(gr_complex), 1 })),
          d_format(format),
          d_input(input),
          d_cursor(format),
          d_codec(format),
          d_pilots(pilot_sequence(std::max(format.sounding_symbols(), format.pilot_symbols()))),
          d_labels(input == labels ? format.payload_symbols() : d_codec.symbols()),
          d_labels_sent(d_labels.size())
    {
        set_power(power);
        set_tag_propagation_policy(TPP_CUSTOM);
        if (input == pdus)
            on_message(names().pdus, [this](const pmt::pmt_t& pdu) { queue_pdu(pdu); });
    }

    void set_power(double power) override
    {
        d_next_amplitude = std::sqrt(require_power("power", power));
        recheck_soon();
    }

    std::uint64_t malformed() const override { return d_malformed; }
    std::uint64_t dropped() const override { return d_dropped; }

    void forecast(int, gr_vector_int& required) override
    {
        const bool can_flush = !d_gathered.empty() && input_exhausted();
        required.assign(required.size(), needs_labels() && !can_flush ? 1 : 0);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::framer;
        part.format = d_format;
        part.mode = d_input == bytes ? "bytes" : d_input == pdus ? "pdus" : "labels";
        part.power = d_next_amplitude * d_next_amplitude;
    }

    struct queued_pdu {
        pmt::pmt_t bytes;
        std::optional<std::uint64_t> sequence;
        std::size_t sent;
    };

    //! A slot starts only once its payload is at hand, so the stream ends on a whole frame.
    bool needs_labels() const
    {
        return d_cursor.at_slot_start() && d_labels_sent == int(d_labels.size());
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<cfloat*>(outputs[0]);
        auto* labels_out = outputs.size() > 1 ? static_cast<std::uint8_t*>(outputs[1]) : nullptr;
        int produced = 0, labels_produced = 0, consumed = 0;
        while (produced < space) {
            if (needs_labels()) {
                const bool ready = d_input == pdus
                                       ? take_pdu()
                                       : gather(static_cast<const std::uint8_t*>(inputs[0]),
                                                available[0],
                                                consumed);
                if (!ready)
                    break;
            }
            if (d_cursor.at_slot_start())
                d_amplitude = d_next_amplitude;
            const int count = std::min(space - produced, d_cursor.remaining());
            const int used = write_field(out + produced, nitems_written(0) + produced, count);
            if (labels_out)
                std::copy_n(d_labels.data() + d_labels_sent, used, labels_out + labels_produced);
            d_labels_sent += used;
            labels_produced += used;
            produced += count;
            d_cursor.advance(count);
        }
        if (produced == 0 && d_pdus_ended)
            return WORK_DONE;
        consume_each(consumed);
        produce(0, produced);
        if (labels_out)
            produce(1, labels_produced);
        return WORK_CALLED_PRODUCE;
    }

    //! Returns the number of labels that it used.
    int write_field(cfloat* out, std::uint64_t out_offset, int count)
    {
        const int offset = d_cursor.offset();
        int used = 0, written = 0;
        if (d_cursor.part() == field::payload) {
            written = used = std::min(count, d_format.payload_symbols() - offset);
            map_labels(d_format.bits_per_symbol(),
                       d_labels.data() + d_labels_sent,
                       d_amplitude,
                       out,
                       used);
            emit_tags(out_offset, used);
        } else if (d_cursor.part() == field::pilots ||
                   (d_cursor.part() == field::sounding && d_cursor.section() == 0)) {
            written = count;
            forward(d_amplitude, false, &d_pilots[offset], out, count);
        }
        const bool filler = d_cursor.part() == field::payload;
        std::fill(out + written, out + count, filler ? d_amplitude : 0);
        return used;
    }

    void emit_tags(std::uint64_t out_offset, int count)
    {
        for (; !d_tags.empty() && int(d_tags.front().offset) < d_labels_sent + count;
             d_tags.pop_front()) {
            d_tags.front().offset += out_offset - d_labels_sent;
            add_item_tag(0, d_tags.front());
        }
    }

    bool gather(const std::uint8_t* in, int available, int& consumed)
    {
        const int have = d_gathered.size();
        const int wanted = d_input == bytes ? d_codec.capacity() : d_labels.size();
        const int count = std::min(wanted - have, available - consumed);
        const std::uint64_t start = nitems_read(0) + consumed;
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, start, start + count);
        for (gr::tag_t& tag : tags) {
            const int place = have + (tag.offset - start);
            tag.offset = d_input == bytes ? d_codec.symbol_of(place) : place;
            d_tags.push_back(tag);
        }
        d_gathered.insert(d_gathered.end(), in + consumed, in + consumed + count);
        consumed += count;
        if (have + count < wanted && (have + count == 0 || !input_exhausted()))
            return false;

        if (d_input == bytes) {
            d_codec.encode({ d_sequence++, true, true, d_gathered.data(), have + count },
                           d_labels.data());
        } else {
            check_labels();
            d_gathered.resize(wanted);
            const int mask = (1 << d_format.bits_per_symbol()) - 1;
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
        const int points = 1 << d_format.bits_per_symbol();
        const int all_bits = std::accumulate(
            d_gathered.begin(), d_gathered.end(), std::uint8_t(0), std::bit_or<std::uint8_t>());
        if (all_bits >= points)
            warn_once("range",
                      fmt::format("a label must be from 0 to {} for {}, got {}. Only the low bits "
                                  "are sent. Give a random source a maximum of {}, or set input "
                                  "to bytes.",
                                  points - 1,
                                  d_format.modulation(),
                                  *std::max_element(d_gathered.begin(), d_gathered.end()),
                                  points));
        for (std::size_t i = 0; points == 16 && i < d_gathered.size() && d_judged < judged_labels;
             ++i) {
            d_label_power += power_of(point_of<4>(d_gathered[i])) / judged_labels;
            if (++d_judged == judged_labels && std::abs(d_label_power - 1) > 0.1)
                warn_once("label power",
                          fmt::format("these labels give 16qam {:.2f} of its mean power, and so "
                                      "another error rate. Use all from 0 to 15 alike.",
                                      d_label_power));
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
                warn_once("sequence",
                          "a PDU's sequence must be a whole number from 0, got " +
                              pmt::write_string(sequence) + ". It gets the next number instead.");
            if (has_room_for(pmt::cdr(pdu)))
                d_queue.push_back({ pmt::cdr(pdu), to_count(sequence), 0 });
        } else {
            ++d_malformed;
            warn_malformed(pdu, "a PDU of bytes, as pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(...))");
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
            const int coming = waiting_messages(port);
            return coming > longest_queue ||
                   d_queued_memory + coming * memory_of(pmt::cdr(message)) > most_memory / 2;
        };
        auto moved_at = clock::now();
        for (auto taken = d_packets_taken.load(); is_pdu && is_long();) {
            if (d_is_stalled || boost::this_thread::interruption_requested()) {
                d_dropped += waiting_messages(port) >= most_waiting_messages;
                return framer::post(port, message);
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            if (std::exchange(taken, d_packets_taken.load()) != d_packets_taken)
                moved_at = clock::now();
            d_is_stalled = clock::now() - moved_at > std::chrono::seconds(5);
        }
        d_is_stalled = false;
        framer::post(port, message);
    }

    bool has_room_for(const pmt::pmt_t& bytes)
    {
        // What a script has posted before the start is in memory anyway, and does not grow.
        if (d_queued_memory < most_memory || d_packets_taken == 0) {
            d_queued_memory += memory_of(bytes);
            return true;
        }
        ++d_dropped;
        warn_once("dropped",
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

    const frame_format d_format;
    const input_kind d_input;
    frame_cursor d_cursor;
    packet_codec d_codec;
    const std::vector<cfloat> d_pilots;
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
    float d_amplitude = 0;
    std::atomic<float> d_next_amplitude{ 0 };
    std::atomic<std::uint64_t> d_malformed{ 0 }, d_dropped{ 0 };
};

} // namespace

framer::sptr framer::make(const frame_format& format, double power, const std::string& input)
{
    const int kind = require_choice("input", input, { "bytes", "pdus", "labels" });
    return gnuradio::make_block_sptr<framer_impl>(format, power, framer_impl::input_kind(kind));
}

} // namespace gr::cooprelay

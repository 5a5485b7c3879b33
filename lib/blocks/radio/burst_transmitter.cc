// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "node/message_repeater.h"
#include "transmitting_block.h"
#include "wiring/part.h"

#include <gnuradio/buffer.h>

#include <algorithm>
#include <deque>

namespace gr::cooprelay {
namespace {

class burst_transmitter_impl : public transmitting_block
{
public:
    burst_transmitter_impl(const burst_format& format, int index, const sender_options& options)
        : transmitting_block("burst_transmitter", complex_streams()),
          d_format(format),
          d_index(index),
          d_sender(format,
                   index == source ? sender::source : sender::relay,
                   std::max(index, 0),
                   options),
          d_frame(format.frame().frame_symbols())
    {
        send_with(d_sender);
        on_message(names().slots, [this](const pmt::pmt_t& message) { offer_slot(message); });
        on_message(names().repeat, [this](const pmt::pmt_t& message) {
            d_repeater.take(bytes_to_repeat(message));
        });
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = is_sending() || has_frame() || d_repeater.is_due() ? 0 : 1;
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::transmitter;
        part.format = d_format.frame();
        part.bursts = d_format;
        part.index = d_index;
        part.continuous = d_sender.is_continuous();
    }

    bool has_frame() const { return d_gathered == int(d_frame.size()); }
    bool awaits_slot() const
    {
        return d_index == source && !d_sender.is_continuous() && d_slots.empty();
    }

    void offer_slot(const pmt::pmt_t& message)
    {
        const auto slot = parse_time(message);
        if (!slot)
            return warn_malformed(message, "a slot's time: a tuple of seconds and their fraction");
        // Unused slots are dropped while there is still half a turnaround to spare.
        const double usable = d_format.period() + d_format.turnaround() / 2;
        while (!d_slots.empty() && std::abs(*slot - d_slots.front()) > usable)
            d_slots.pop_front();
        d_slots.push_back(*slot);
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        if (!is_sending() && has_frame() && !await_slot())
            return WORK_DONE;
        int consumed = 0;
        const int produced = write_bursts(outputs[0], space, [&]() -> const timed_burst* {
            if (d_repeater.is_due())
                return &d_repeater.send(d_sender);
            consumed += gather(static_cast<const cfloat*>(inputs[0]), consumed, available[0]);
            return has_frame() && !awaits_slot() ? &send_frame() : nullptr;
        });
        consume_each(consumed);
        return produced;
    }

    int gather(const cfloat* in, int consumed, int available)
    {
        const int count = std::min<int>(available - consumed, d_frame.size() - d_gathered);
        if (d_gathered == 0 && count > 0 && d_index != source) {
            std::vector<gr::tag_t> tags;
            get_tags_in_window(tags, 0, consumed, consumed + 1, names().arrival);
            const auto arrived = tags.empty() ? std::nullopt : parse_arrival(tags[0].value);
            if (!arrived)
                throw std::runtime_error(
                    "a relay's frames need the `arrival` tag of a burst_receiver");
            d_arrival = *arrived;
        }
        std::copy_n(in + consumed, count, d_frame.begin() + d_gathered);
        d_gathered += count;
        return count;
    }

    //! False if the clock or the radio has finished.
    bool await_slot()
    {
        using namespace std::chrono_literals;
        const auto patience = std::chrono::steady_clock::now() + 10s;
        for (drain_messages(); awaits_slot(); drain_messages()) {
            if (bursts() == 0 && std::chrono::steady_clock::now() > patience)
                warn_once("slots",
                          "no slot has come in 10 s. Connect a slot clock that the radio feeds, "
                          "or turn `continuous` on for a simulated channel.");
            if (sender_finished() || detail()->output(0)->done())
                return false;
            sleep_until_woken(50ms);
        }
        return true;
    }

    const timed_burst& send_frame()
    {
        d_gathered = 0;
        if (d_index != source) {
            d_repeater.follow(d_format, d_arrival);
            return d_sender.send(
                d_frame.data(), d_arrival.relayed_at(d_format), d_arrival.found_on);
        }
        if (d_sender.is_continuous())
            return d_sender.send(d_frame.data(), radio_time() + (bursts() + 1) * d_format.period());
        const radio_time slot = d_slots.front();
        d_slots.pop_front();
        return d_sender.send(d_frame.data(), slot);
    }

    const burst_format d_format;
    const int d_index;
    burst_sender d_sender;
    message_repeater d_repeater;
    std::vector<cfloat> d_frame;
    int d_gathered = 0;
    arrival d_arrival;
    std::deque<radio_time> d_slots;
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(
    const burst_format& format, int index, double level, double delay, bool continuous)
{
    require_between("index", index, source, format.frame().relays() - 1);
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        format, index, sender_options{ level, delay, continuous });
}

} // namespace gr::cooprelay

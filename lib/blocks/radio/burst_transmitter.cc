// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/burst_transmitter.h>

#include "air_messages.h"
#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "kernel/require.h"
#include "waveform/burst_modulator.h"
#include "waveform/late_counter.h"
#include "waveform/message_code.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

namespace gr::cooprelay {
namespace {

//! Keeps \p listener for at least as long as \p sender exists.
void outlive(const gr::block_sptr& sender, gr::basic_block_sptr listener)
{
    static std::mutex mutex;
    static auto& kept = *new std::list<std::pair<std::weak_ptr<gr::block>, gr::basic_block_sptr>>;
    const std::lock_guard lock(mutex);
    kept.remove_if([](const auto& each) { return each.first.expired(); });
    kept.emplace_back(sender, std::move(listener));
}

class burst_transmitter_impl : public burst_transmitter
{
public:
    burst_transmitter_impl(const burst_format& format,
                           sender from,
                           int index,
                           double level,
                           double delay,
                           bool continuous)
        : burst_transmitter("burst_transmitter", complex_streams(), complex_streams()),
          d_format(format),
          d_index(index),
          d_from(from),
          d_continuous(continuous),
          d_delay(require_between("delay", delay, -1000.0, 1000.0)),
          d_modulator(format, from, std::max(index, 0), !continuous),
          d_frame(format.body_symbols(from))
    {
        set_level(level);
        if (format.feedback_on_air() && from == sender::relay && !continuous)
            d_repeater.emplace(format, sender::repeater, 0, true);
        set_tag_propagation_policy(TPP_DONT);
        // A burst that reaches the radio in pieces can underflow between them.
        set_min_output_buffer(
            0, std::max<long>(min_output_buffer(0), 4 * d_modulator.samples().size()));
        on_message(names().slots, [this](const pmt::pmt_t& message) { offer_slot(message); });
        on_message(pmt::mp("repeat"), [this](const pmt::pmt_t& message) { take_repeat(message); });
        on_message(pmt::mp("async_msgs"),
                   [this](const pmt::pmt_t& message) { count_late(message); });
    }

    void set_level(double level) override { d_level = require_between("level", level, 0.0, 1.0); }

    void set_mixer_frequency(double frequency) override
    {
        d_mixer_frequency = require_between("frequency", frequency, -1e9, 1e9);
    }

    std::uint64_t bursts() const override { return d_bursts; }
    std::uint64_t clipped() const override { return d_clipped; }
    std::uint64_t late() const override { return d_late; }
    std::uint64_t lost_packets() const override { return d_lost_packets; }

    // A USRP sink reports for as long as it lives, and aborts the process if a listener is gone.
    bool stop() override
    {
        const pmt::pmt_t port = pmt::mp("async_msgs");
        const gr::buffer_sptr output = detail()->output(0);
        for (std::size_t i = 0; i < output->nreaders() && !d_continuous; ++i)
            if (const gr::block_sptr sink = output->reader(i)->link(); sink->has_msg_port(port))
                for (const gr::block_sptr& listener : wiring::subscribers(*sink, port))
                    outlive(sink, listener);
        return burst_transmitter::stop();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = sending() || has_frame() || d_repeat_is_due ? 0 : 1;
    }

private:
    void describe(wiring::part& part) const override
    {
        if (d_from == sender::destination)
            return;
        part.kind = wiring::role::transmitter;
        part.format = d_format.frame();
        part.bursts = d_format;
        part.index = d_index;
        part.continuous = d_continuous;
    }

    bool has_frame() const { return d_gathered == int(d_frame.size()); }
    bool sending() const { return d_position < d_end; }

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

    void take_repeat(const pmt::pmt_t& message)
    {
        if (!pmt::is_u8vector(message) || int(pmt::length(message)) != d_format.message_bytes())
            return warn_malformed(message, "the bytes of a message that came over the air");
        if (d_repeater)
            d_repeat = pmt::u8vector_elements(message);
    }

    void count_late(const pmt::pmt_t& message)
    {
        const auto report = transmit_report::parse(message);
        d_lost_packets += report.misses_packet;
        if (report.refuses)
            d_late += d_reports.refused(report.time);
        else if (report.acknowledges)
            d_reports.acknowledged(report.time);
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<cfloat*>(outputs[0]);
        int consumed = 0, produced = 0;
        while (produced < space) {
            if (!sending() && d_repeat_is_due) {
                start_repeat(nitems_written(0) + produced);
            } else if (!sending()) {
                consumed += gather(static_cast<const cfloat*>(inputs[0]), consumed, available[0]);
                if (!has_frame() || (awaits_slot() && produced + consumed > 0))
                    break;
                if (!await_slot())
                    return WORK_DONE;
                start_frame(nitems_written(0) + produced);
            }
            produced += write(out + produced, space - produced);
        }
        consume_each(consumed);
        return produced;
    }

    int gather(const cfloat* in, int consumed, int available)
    {
        const int count = std::min<int>(available - consumed, d_frame.size() - d_gathered);
        if (d_gathered == 0 && count > 0 && d_from != sender::source) {
            get_tags_in_window(d_tags, 0, consumed, consumed + 1, names().arrival);
            const auto arrived = d_tags.empty() ? std::nullopt : arrival::parse(d_tags[0].value);
            if (!arrived)
                throw std::runtime_error(
                    "a relay's frames need the `arrival` tag of a burst_receiver");
            if (std::abs(arrived->time - d_arrival.time) > 4 * d_format.period())
                d_repeat.clear(); // others have passed newer ones on by now
            d_arrival = *arrived;
        }
        std::copy_n(in + consumed, count, d_frame.begin() + d_gathered);
        d_gathered += count;
        return count;
    }

    bool awaits_slot() const
    {
        return d_from == sender::source && !d_continuous && d_slots.empty();
    }

    //! False if the clock or the radio has finished.
    bool await_slot()
    {
        using namespace std::chrono_literals;
        const auto patience = std::chrono::steady_clock::now() + 10s;
        for (drain_messages(); awaits_slot(); drain_messages()) {
            if (d_bursts == 0 && std::chrono::steady_clock::now() > patience)
                warn_once("slots",
                          "no slot has come in 10 s. Connect a slot clock that the radio feeds, "
                          "or turn `continuous` on for a simulated channel.");
            if (sender_finished() || detail()->output(0)->done())
                return false;
            sleep_until_woken(50ms);
        }
        return true;
    }

    //! When the first sync symbol is to be centred.
    radio_time due_time()
    {
        if (d_from == sender::relay)
            return d_arrival.relayed_at(d_format);
        if (d_from == sender::destination)
            return d_arrival.later(d_format, d_format.answer_delay());
        if (d_continuous)
            return radio_time() + (d_bursts + 1) * d_format.period();
        const radio_time slot = d_slots.front();
        d_slots.pop_front();
        return slot;
    }

    void start_frame(std::uint64_t offset)
    {
        start_burst(d_modulator, d_frame.data(), due_time(), offset);
        d_gathered = 0;
        d_repeat_is_due = !d_repeat.empty();
        ++d_bursts;
    }

    void start_repeat(std::uint64_t offset)
    {
        const std::vector<cfloat> symbols = encode_message(std::exchange(d_repeat, {}));
        start_burst(*d_repeater, symbols.data(), due_time() + d_format.relay_slot(), offset);
        d_repeat_is_due = false;
    }

    void start_burst(burst_modulator& modulator,
                     const cfloat* body,
                     const radio_time& due,
                     std::uint64_t offset)
    {
        // Radios start bursts on whole samples; the pulse shape supplies the fraction.
        const double rate = d_format.sample_rate();
        const radio_time exact = due + -(modulator.centre() + d_delay) / rate;
        const double sample = std::floor(exact.fraction * rate);
        const radio_time start{ exact.seconds, sample / rate };
        // The radio's mixer starts each burst at phase 0, so we add what it would have run up.
        d_first_start = d_first_start.value_or(start);
        const double cycles = d_mixer_frequency * (start - *d_first_start);
        carrier on = d_arrival.found_on;
        on.phase += 2 * pi * (cycles - std::floor(cycles));
        d_clipped += modulator.modulate(body, d_level, exact.fraction * rate - sample, on);
        d_sending = &modulator;

        const int length = modulator.samples().size();
        d_position = 0;
        d_end = length;
        if (d_continuous) {
            // The silence after the burst carries it through filters at the end of a stream.
            constexpr int tail = 256;
            d_position = std::int64_t(offset) - std::llround(start.seconds * rate + sample);
            d_end += tail;
            if (d_position > 0) {
                ++d_late;
                d_position = d_end;
            }
            return;
        }
        d_reports.handed_over(start);
        add_item_tag(0, offset, names().tx_time, time_to_pmt(start));
        add_item_tag(0, offset, names().burst_length, pmt::from_long(length));
    }

    int write(cfloat* out, int space)
    {
        const std::int64_t length = d_sending->samples().size();
        const std::int64_t until = d_position < 0 ? 0 : d_position < length ? length : d_end;
        const int count = std::min<std::int64_t>(space, until - d_position);
        if (d_position >= 0 && d_position < length)
            std::copy_n(&d_sending->samples()[d_position], count, out);
        else
            std::fill_n(out, count, 0);
        d_position += count;
        return count;
    }

    const burst_format d_format;
    const int d_index;
    const sender d_from;
    const bool d_continuous;
    const double d_delay;
    burst_modulator d_modulator;
    std::optional<burst_modulator> d_repeater;
    const burst_modulator* d_sending = &d_modulator;
    //! A message to pass on behind the next frame; and whether that frame has gone.
    std::vector<std::uint8_t> d_repeat;
    bool d_repeat_is_due = false;
    std::vector<cfloat> d_frame;
    int d_gathered = 0;
    std::vector<gr::tag_t> d_tags;
    arrival d_arrival;
    std::deque<radio_time> d_slots;
    late_counter d_reports;
    std::atomic<double> d_mixer_frequency{ 0 };
    std::optional<radio_time> d_first_start;
    //! In samples from the start of the burst; negative in the silence before it.
    std::int64_t d_position = 0, d_end = 0;
    std::atomic<float> d_level{ 0 };
    std::atomic<std::uint64_t> d_bursts{ 0 }, d_clipped{ 0 }, d_late{ 0 }, d_lost_packets{ 0 };
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(
    const burst_format& format, int index, double level, double delay, bool continuous)
{
    require_between("index", index, source, format.frame().relays() - 1);
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        format, index == source ? sender::source : sender::relay, index, level, delay, continuous);
}

burst_transmitter::sptr
make_message_transmitter(const burst_format& format, double level, double delay)
{
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        format, sender::destination, 0, level, delay, false);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_gate.h"

#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "waveform/release_timer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::cooprelay {
namespace {

class burst_gate : public guarded_block
{
public:
    explicit burst_gate(const burst_format& format)
        : guarded_block("burst_gate", complex_streams(2), complex_streams()),
          d_format(format),
          d_stream_time(format.sample_rate()),
          d_timer(format.turnaround())
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(names().feedback);
        on_message(names().feedback, [this](const pmt::pmt_t& received) {
            message_port_pub(names().feedback, received);
            message_batch::unpack(received, [this](const pmt::pmt_t& message) { watch(message); });
        });
        on_message(pmt::mp("async_msgs"), [this](const pmt::pmt_t& message) {
            if (d_holds && transmit_report::parse(message).refuses)
                d_timer.note_late();
        });
    }

    // Either input is reason enough to work.
    void forecast(int, gr_vector_int& required) override
    {
        const auto clock = detail()->input(1);
        const gr::thread::scoped_lock lock(*clock->mutex());
        required = { clock->items_available() == 0, 0 };
    }

private:
    using host_clock = release_timer::host_clock;
    static constexpr double memory_seconds = 0.25, start_above = 0.16, stop_below = 0.1;

    void watch(const pmt::pmt_t& message)
    {
        const auto feedback = feedback_message::parse(message);
        if (!feedback || feedback->word.indices.empty())
            return;
        // Against group 0, so that the measure is the same whether or not that one is held.
        std::vector<int> indices;
        for (const int index : feedback->word.indices)
            indices.push_back((index - feedback->word.indices[0]) &
                              ((1 << feedback->word.bits) - 1));
        if (indices.size() == d_indices.size() && indices.size() > 1) {
            const int changes = std::inner_product(indices.begin(),
                                                   indices.end(),
                                                   d_indices.begin(),
                                                   0,
                                                   std::plus(),
                                                   std::not_equal_to());
            d_motion += changes * d_format.turnaround() / memory_seconds / (indices.size() - 1);
        }
        if (d_indices.empty() && indices.size() > 1)
            d_motion = 2 * start_above; // until the words show otherwise
        d_indices = indices;
        d_word_came = host_clock::now();
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        if (available[1] > 0) {
            d_timer.heard(d_stream_time.after(*this, 1, available[1]), host_clock::now());
            consume(1, available[1]);
        }
        const int position = nitems_read(0) % d_format.frame().frame_symbols();
        if (available[0] == 0 || (position == 0 && !await_release()))
            return 0;
        const int count =
            std::min({ space, available[0], d_format.frame().frame_symbols() - position });
        std::copy_n(static_cast<const cfloat*>(inputs[0]), count, static_cast<cfloat*>(outputs[0]));
        get_tags_in_window(d_tags, 0, 0, count);
        for (const gr::tag_t& tag : d_tags)
            add_item_tag(0, tag);
        consume(0, count);
        return count;
    }

    //! False if the frame is still to wait.
    bool await_release()
    {
        drain_messages();
        get_tags_in_window(d_tags, 0, 0, 1, names().arrival);
        const auto arrived = d_tags.empty() ? std::nullopt : arrival::parse(d_tags[0].value);
        if (d_holds && arrived) {
            const radio_time start = arrived->relayed_at(d_format);
            const double left = d_timer.left(start, host_clock::now());
            // Words come one period apart. So if the latest came shortly before this frame must go,
            // the next will be too late for it, and there is nothing left to wait for.
            const bool is_last_word = d_timer.left(start, d_word_came) < d_format.period() / 2;
            if (left > 0 && left < d_format.turnaround() && !is_last_word) {
                sleep_until_woken(
                    std::chrono::ceil<std::chrono::microseconds>(d_timer.on_host(left)));
                return false;
            }
        }
        d_timer.note_released();
        judge_motion();
        return true;
    }

    //! Waiting risks a late burst, and pays only if a weight may well change within a turnaround.
    void judge_motion()
    {
        d_motion *= std::exp(-d_format.period() / memory_seconds);
        d_holds = d_motion > (d_holds ? stop_below : start_above);
    }

    const burst_format d_format;
    stream_time d_stream_time;
    release_timer d_timer;
    std::vector<gr::tag_t> d_tags;
    std::vector<int> d_indices;
    //! Changes of one weight in a turnaround, on average.
    double d_motion = 0;
    bool d_holds = false;
    host_clock::time_point d_word_came;
};

} // namespace

std::shared_ptr<guarded_block> make_burst_gate(const burst_format& format)
{
    return gnuradio::make_block_sptr<burst_gate>(format);
}

} // namespace gr::cooprelay

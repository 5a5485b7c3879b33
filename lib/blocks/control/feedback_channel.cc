// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/feedback_channel.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "feedback/impairments.h"
#include "kernel/require.h"
#include "wiring/part.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

class feedback_channel_impl : public feedback_channel
{
public:
    feedback_channel_impl(double error_rate, double loss_rate, int delay, std::uint64_t seed)
        : feedback_channel("feedback_channel", no_streams(), no_streams()),
          d_delay(require_between("delay", delay, 0, 10000)),
          d_seed(seed),
          d_transit(seed, delay)
    {
        set_error_rate(error_rate);
        set_loss_rate(loss_rate);
        message_port_register_out(names().feedback);
        on_message(names().feedback, [this](const pmt::pmt_t& received) {
            message_batch::unpack(received, [this](const pmt::pmt_t& message) { carry(message); });
            d_outgoing.send(*this, names().feedback, true);
        });
    }

    void set_error_rate(double rate) override
    {
        d_error_rate = require_probability("error_rate", rate);
    }

    void set_loss_rate(double rate) override
    {
        d_loss_rate = require_probability("loss_rate", rate);
    }

    std::uint64_t malformed() const override { return d_malformed; }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::feedback_channel;
        part.seed = d_seed;
        part.delay = d_delay;
        part.flips = d_error_rate > 0;
        part.loses = d_loss_rate > 0;
    }

    void carry(const pmt::pmt_t& message)
    {
        auto feedback = feedback_message::parse(message);
        if (!feedback) {
            ++d_malformed;
            return warn_malformed(message, "feedback: a dictionary with signs, phases or theta");
        }
        if (d_delay == 0 && d_error_rate == 0 && d_loss_rate == 0)
            return d_outgoing.add(message);
        if (feedback_word& word = feedback->word; !word.indices.empty()) {
            const std::uint64_t frame = word.frame ? *word.frame : d_unnumbered++;
            feedback_errors(d_seed, d_error_rate).corrupt(frame, word);
            const auto arrived = d_transit.pass(frame, word.step, d_loss_rate, word);
            if (arrived) {
                word.bits = arrived->bits;
                word.indices = arrived->indices;
            } else {
                std::fill(word.indices.begin(), word.indices.end(), feedback_word::lost);
            }
        }
        d_outgoing.add(feedback->to_pmt());
    }

    const int d_delay;
    const std::uint64_t d_seed;
    feedback_transit<feedback_word> d_transit;
    std::uint64_t d_unnumbered = 0;
    std::atomic<double> d_error_rate{ 0 }, d_loss_rate{ 0 };
    message_batch d_outgoing;
    std::atomic<std::uint64_t> d_malformed{ 0 };
};

} // namespace

feedback_channel::sptr
feedback_channel::make(double error_rate, double loss_rate, int delay, std::uint64_t seed)
{
    return gnuradio::make_block_sptr<feedback_channel_impl>(error_rate, loss_rate, delay, seed);
}

} // namespace gr::cooprelay

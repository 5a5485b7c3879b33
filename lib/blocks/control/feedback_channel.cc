// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/feedback_channel.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "feedback/impairments.h"
#include "kernel/require.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class feedback_channel_impl : public feedback_channel
{
public:
    feedback_channel_impl(double error_rate, double loss_rate, int delay, std::uint64_t seed)
        : feedback_channel("feedback_channel", no_streams(), no_streams()),
          d_delay(require_between("delay", delay, 0, 10000)),
          d_seed(seed),
          d_link(seed, delay)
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
        feedback given = parse_feedback(message);
        if (given.word.indices.empty() && given.theta.empty()) {
            ++d_malformed;
            return warn_malformed(message, "feedback: a dictionary with signs, phases or theta");
        }
        if (d_delay == 0 && d_error_rate == 0 && d_loss_rate == 0)
            return d_outgoing.add(message);
        if (!given.word.indices.empty())
            given.word = d_link.carry(given.word, d_error_rate, d_loss_rate);
        d_outgoing.add(to_pmt(given));
    }

    const int d_delay;
    const std::uint64_t d_seed;
    impaired_link d_link;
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

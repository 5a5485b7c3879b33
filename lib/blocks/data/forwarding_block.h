// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/steered_block.h"
#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>

namespace gr::cooprelay {

//! The stream side of simulated relays: it passes frames on, and sleeps while they await feedback.
template <typename Interface>
class forwarding_block : public steered_block<Interface>
{
public:
    void forecast(int space, gr_vector_int& required) override
    {
        const relay_stage& relay = this->first_relay();
        required.assign(required.size(),
                        relay.format().relays_store()
                            ? !relay.holds_section() *
                                  (relay.format().ofdm() ? relay.format().block_symbols() : 1)
                            : space);
    }

protected:
    forwarding_block(const std::string& name,
                     const frame_format& format,
                     double timeout,
                     gr::io_signature::sptr inputs,
                     gr::io_signature::sptr outputs)
        : steered_block<Interface>(name, inputs, outputs),
          d_timeout(require_between("feedback_timeout", timeout, 1e-3, 1e6))
    {
        this->set_output_multiple(format.block_symbols());
    }

    //! As relay_stage::forward(), to the first output. It must produce any other itself.
    virtual progress forward(const gr_vector_const_void_star& inputs,
                             int available,
                             const gr_vector_void_star& outputs,
                             int space) = 0;

private:
    using seconds = std::chrono::duration<double>;

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        constexpr seconds grace(0.5); // other senders may still be at work
        for (seconds waited(0);;) {
            this->drain_messages();
            // It returns before it waits, since the feedback depends on what it has forwarded.
            const progress done = forward(
                inputs, *std::min_element(available.begin(), available.end()), outputs, space);
            if (done.consumed + done.produced > 0) {
                this->consume_each(done.consumed);
                this->produce(0, done.produced);
                return gr::block::WORK_CALLED_PRODUCE;
            }
            if (this->detail()->output(0)->done() || (this->sender_finished() && waited > grace))
                return gr::block::WORK_DONE;
            if (waited > std::min(grace, d_timeout) && wiring::held_up_elsewhere(*this))
                waited = {}; // the sounding is still on its way to the destination
            if (waited > d_timeout)
                throw std::runtime_error(fmt::format(
                    "no feedback for frame {} after {} s. Connect the feedback port or turn "
                    "wait_for_feedback off. If a block in the loop holds samples back, raise "
                    "guard_symbols. A slow selector needs separate relays with a longer "
                    "feedback_timeout",
                    this->first_relay().frame(),
                    d_timeout.count()));
            const auto start = std::chrono::steady_clock::now();
            this->sleep_until_woken(std::chrono::milliseconds(50));
            // Capped, so that a suspended process does not time out when it resumes.
            waited += std::min<seconds>(std::chrono::steady_clock::now() - start, seconds(0.1));
        }
    }

    const seconds d_timeout;
};

} // namespace gr::cooprelay

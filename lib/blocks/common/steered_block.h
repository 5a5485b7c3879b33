// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chain/relay_stage.h"
#include "messages.h"

#include <gnuradio/cooprelay/guarded_block.h>

namespace gr::cooprelay {

//! A block with relays in it, which takes their `feedback` and warns of what they ignore.
template <typename Base>
class steered_block : public Base
{
protected:
    template <typename... Arguments>
    explicit steered_block(Arguments&&... arguments) : Base(std::forward<Arguments>(arguments)...)
    {
        this->on_message(names().feedback, [this](const pmt::pmt_t& received) {
            message_batch::unpack(received, [this](const pmt::pmt_t& message) { judge(message); });
        });
    }

    virtual verdict steer(const feedback& given) = 0;
    //! Any of the relays, since they all judge a message alike.
    virtual const relay_stage& first_relay() const = 0;

private:
    void judge(const pmt::pmt_t& message)
    {
        const feedback given = parse_feedback(message);
        const verdict result = steer(given);
        const frame_format& format = first_relay().format();
        if (result == verdict::malformed)
            this->warn_malformed(
                message,
                fmt::format("feedback: a dictionary with {}{} signs or phases, or {} of theta",
                            first_relay().waits() ? "a frame and " : "",
                            format.word_weights(),
                            format.relays()));
        else if (result != verdict::accepted)
            this->warn_once("late",
                            "feedback for a frame that it already has, or that has passed, is "
                            "ignored. Has it two senders?");
        else if (!given.word.indices.empty())
            this->forget_finished_sender(); // the one that matters is still at work
    }
};

} // namespace gr::cooprelay

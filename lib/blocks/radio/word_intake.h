// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "side_channel/envelope.h"

#include <gnuradio/cooprelay/guarded_block.h>

namespace gr::cooprelay {

//! A block that sends the words on its port `feedback` to the relays, and says what it drops.
template <typename Base>
class word_intake : public Base
{
public:
    std::uint64_t malformed() const { return d_malformed; }

protected:
    template <typename... Arguments>
    explicit word_intake(Arguments&&... arguments) : Base(std::forward<Arguments>(arguments)...)
    {
        this->on_message(names().feedback, [this](const pmt::pmt_t& received) {
            message_batch::unpack(
                received, [this](const pmt::pmt_t& message) { take(parse_feedback(message)); });
        });
    }

    //! False if the word is for another network.
    virtual bool send(const feedback_word& word) = 0;

private:
    void take(const feedback& given)
    {
        const std::size_t groups = given.word.indices.size();
        if (!given.theta.empty())
            d_warn("theta",
                   this->label() + " drops theta, since the side channel carries only weights. Set "
                                   "theta at each relay.");
        if (groups == 0
                ? given.theta.empty()
                : groups > std::size_t(std::min(frame_format::max_relays * given.word.subbands,
                                                frame_format::max_word_weights)) ||
                      !send(given.word)) {
            d_warn("malformed",
                   this->label() + " drops messages that are not a dictionary with the network's "
                                   "`signs` or `phases`. Connect it to a `feedback` port.");
            ++d_malformed;
        }
    }

    const notifier d_warn = stderr_notifier();
    std::atomic<std::uint64_t> d_malformed{ 0 };
};

} // namespace gr::cooprelay

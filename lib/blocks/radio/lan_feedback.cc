// SPDX-License-Identifier: GPL-3.0-or-later
#include "lan_feedback.h"

#include "blocks/common/streams.h"

namespace gr::cooprelay {

feedback_sender::feedback_sender(const std::string& address, const std::string& key)
    : word_intake("feedback_sender", no_streams(), no_streams()), announcer(address, key)
{
    on_message(names().acknowledgements, [this](const pmt::pmt_t& pdu) {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)) ||
            pmt::length(pmt::cdr(pdu)) != lan_message::acknowledgement_bytes)
            return warn_malformed(pdu, "the `acknowledgements` of a datagram_receiver");
        const auto bytes = pmt::u8vector_elements(pmt::cdr(pdu));
        announcer.acknowledge({ bytes.begin(), bytes.end() });
    });
}

bool feedback_sender::send(const feedback_word& given)
{
    if (const auto word = words.complete(given))
        announcer.send(*word, words.changed());
    return true;
}

feedback_receiver::feedback_receiver(const std::string& address,
                                     const std::string& key,
                                     const std::string& introduction,
                                     int groups)
    : guarded_block("feedback_receiver", no_streams(), no_streams()),
      listener(address, key, introduction, true),
      d_groups(groups)
{
    message_port_register_out(names().feedback);
}

bool feedback_receiver::start()
{
    d_stopping = false;
    if (!d_thread.joinable())
        d_thread = std::thread([this] {
            while (!d_stopping)
                for (const lan_message& message : listener.receive(0.05))
                    if (const auto word = message.to_word())
                        pass_on(*word);
        });
    return true;
}

bool feedback_receiver::stop()
{
    d_stopping = true;
    if (d_thread.joinable())
        d_thread.join();
    return true;
}

void feedback_receiver::pass_on(const feedback_word& word)
{
    if (d_groups == 0 || int(word.indices.size()) == d_groups)
        return message_port_pub(names().feedback, to_pmt(feedback{ word }));
    d_warn("groups",
           fmt::format("the feedback is dropped: it has {} weights, but this relay's relays and "
                       "scheme call for {}. Give every node the same scenario.",
                       word.indices.size(),
                       d_groups));
}

} // namespace gr::cooprelay

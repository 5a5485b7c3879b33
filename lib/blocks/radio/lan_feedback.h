// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/word_holder.h"
#include "side_channel/lan.h"
#include "word_intake.h"

#include <thread>

// The bases of the Python blocks of these names, which check the address and read the key.

namespace gr::cooprelay {

class COOPRELAY_API feedback_sender : public word_intake<guarded_block>
{
public:
    feedback_sender(const std::string& address, const std::string& key);

    lan_announcer announcer;
    word_holder words;

private:
    bool send(const feedback_word& given) override;
};

class COOPRELAY_API feedback_receiver : public guarded_block
{
public:
    //! \param groups how many weights a word must have; 0 for any number
    feedback_receiver(const std::string& address,
                      const std::string& key,
                      const std::string& introduction,
                      int groups);
    ~feedback_receiver() override { feedback_receiver::stop(); }

    bool start() override;
    bool stop() override;

    lan_listener listener;

private:
    void pass_on(const feedback_word& word);

    const int d_groups;
    const notifier d_warn = stderr_notifier();
    std::atomic<bool> d_stopping{ false };
    std::thread d_thread;
};

} // namespace gr::cooprelay

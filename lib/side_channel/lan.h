// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lan_wire.h"

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

// The two ends of the side channel, on ZeroMQ. Neither ever blocks on the other.
//
// A listener greets the destination with a nonce of its own, and accepts only messages that carry
// that nonce and a rising counter. So nothing recorded earlier is of use, and no clocks need agree.

namespace gr::cooprelay {

class COOPRELAY_API lan_end
{
public:
    static constexpr double hello_seconds = 0.25;

    std::map<std::string, std::uint64_t> counts() const { return d_counts.by_name(fate::replayed); }

protected:
    lan_end(int socket_type, std::string key);

    void set_option(int option, int value);
    //! Does not wait, and returns whether ZeroMQ took it. \p route is empty at a listener.
    bool write(const std::string& route, const lan_message& message);
    //! Gives \p judge each sound message that is there, with its route, and counts its fate.
    void read(bool routed, const std::function<fate(const std::string&, lan_message&)>& judge);

    const std::string d_key;
    const std::shared_ptr<void> d_socket;
    const notifier d_warn = stderr_notifier();

private:
    fate_counts d_counts;
};

//! The destination's end. Any thread may use it.
class COOPRELAY_API lan_announcer : public lan_end
{
public:
    //! A listener, as the destination knows it.
    struct peer {
        std::string route;
        std::uint64_t counter;
        //! When its first and its latest greeting were read, in seconds of a steady clock.
        double first, last;

        std::string introduction() const;
    };

    lan_announcer(const std::string& address, std::string key);

    //! Listeners that take words with slots get every one. Others get those that have \p changed,
    //! and the rest now and then, in case they missed one or have just started.
    void send(const feedback_word& word, bool changed);
    void acknowledge(const std::string& body);

    //! The listeners that have greeted lately.
    std::vector<peer> peers();
    //! Whether any word has gone out to a listener.
    bool delivered() const { return d_delivered; }

private:
    void meet_listeners();
    void send_to(const std::string& nonce, lan_message message);

    std::mutex d_mutex;
    //! By nonce.
    std::map<std::string, peer> d_listeners;
    //! From the time of day, so that it goes on rising when the destination restarts.
    std::uint64_t d_counter =
        std::chrono::system_clock::now().time_since_epoch() / std::chrono::nanoseconds(1);
    double d_repeat_at = 0;
    std::atomic<bool> d_delivered{ false };
};

//! The end at a relay or the source. For one thread, but any may ask for the counts.
class COOPRELAY_API lan_listener : public lan_end
{
public:
    //! \param introduction travels in the routing id of the connection
    //! \param wants_words false at the source, which needs only the acknowledgements
    lan_listener(const std::string& address,
                 std::string key,
                 const std::string& introduction,
                 bool wants_words);

    //! Waits up to \p timeout seconds for the first message.
    std::vector<lan_message> receive(double timeout);

private:
    std::string d_nonce;
    std::uint64_t d_newest = 0;
    double d_next_hello = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "connection.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Types.hpp>
#include <poll.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

namespace testbed {

//! The connections to one radio of the medium.
class medium_link
{
public:
    explicit medium_link(const SoapySDR::Kwargs& arguments)
        : control(open(arguments, command::open_control)),
          receive(open(arguments, command::open_receive)),
          transmit(open(arguments, command::open_transmit))
    {
    }

    static bool await(const connection& from, message& into, long timeout_us)
    {
        pollfd waiting{ from.descriptor(), POLLIN, 0 };
        while (poll(&waiting, 1, timeout_us / 1000) < 0 && errno == EINTR) {
        }
        const connection::result result = from.receive(into);
        if (result == connection::closed) // callers retry at once, and must not spin
            std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 100000L)));
        return result == connection::done;
    }

    message exchange(command what,
                     double value = 0,
                     std::int64_t time_ns = 0,
                     int direction = SOAPY_SDR_RX) const
    {
        const std::lock_guard lock(d_control_mutex);
        message request;
        request.what = what;
        request.value = value;
        request.time_ns = time_ns;
        request.flags = direction == SOAPY_SDR_TX ? transmit_side : 0;
        if (control.send(request) != connection::done ||
            !await(control, request, answer_timeout_us))
            throw std::runtime_error("the medium does not answer");
        return request;
    }

    connection control, receive, transmit;

private:
    static constexpr long answer_timeout_us = 10000000;

    static connection open(const SoapySDR::Kwargs& arguments, command purpose)
    {
        connection made;
        try {
            made = local_socket(arguments.at("medium"), 0, connect);
        } catch (const std::system_error& error) {
            throw std::runtime_error(std::string(error.what()) +
                                     ". Start `cooprelay medium` with that --socket first");
        }
        message hello;
        hello.what = purpose;
        arguments.at("node").copy(hello.name, sizeof hello.name - 1);
        made.send(hello);
        if (!await(made, hello, answer_timeout_us) || hello.what == command::refused)
            throw std::runtime_error("the medium has no free radio named " + arguments.at("node"));
        return made;
    }

    mutable std::mutex d_control_mutex;
};

} // namespace testbed

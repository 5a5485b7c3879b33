// SPDX-License-Identifier: GPL-3.0-or-later
// The medium's process: the air in real time, with hosts on sockets. It reads its settings from
// stdin.
#include "air.h"
#include "connection.h"

#include <chrono>
#include <csignal>
#include <iostream>
#include <list>
#include <thread>

namespace testbed {
namespace {

volatile std::sig_atomic_t stop_asked = 0;

struct host {
    connection control, receive, transmit;

    connection& connection_for(command purpose)
    {
        return purpose == command::open_control   ? control
               : purpose == command::open_receive ? receive
                                                  : transmit;
    }
};

outlet outlet_of(const connection& socket)
{
    return [&socket](const message& what) { return socket.send(what) != connection::would_block; };
}

class medium
{
public:
    explicit medium(const settings& all)
        : d_air(all),
          d_listener(local_socket(all.socket_path, SOCK_NONBLOCK, bind)),
          d_hosts(all.radios.size())
    {
        listen(d_listener.descriptor(), 64);
    }

    ~medium() { unlink(d_air.all.socket_path.c_str()); }

    void run()
    {
        using clock = std::chrono::steady_clock;
        const auto pace = std::chrono::duration_cast<clock::duration>(
            std::chrono::duration<double>(d_air.tick * d_air.all.slowdown));
        for (auto due = clock::now(); !stop_asked; std::this_thread::sleep_until(due)) {
            admit_hosts();
            for (std::size_t i = 0; i < d_hosts.size(); ++i)
                if (d_hosts[i].control.descriptor() >= 0)
                    serve(d_air.radios[i], d_hosts[i]);
            d_air.step([this](int index) { return outlet_of(d_hosts[index].receive); });
            // Time lost to a busy machine is not made up: a rush would make bursts late.
            due = std::max(due + pace, clock::now() + pace / 4);
        }
    }

private:
    void admit_hosts()
    {
        for (int socket; (socket = accept(d_listener.descriptor(), nullptr, nullptr)) >= 0;)
            d_newcomers.emplace_back(socket);
        d_newcomers.remove_if([this](connection& newcomer) {
            message hello;
            const connection::result result = newcomer.receive(hello);
            if (result != connection::done)
                return result == connection::closed;
            hello.name[sizeof hello.name - 1] = 0;
            for (std::size_t i = 0; i < d_hosts.size(); ++i)
                if (connection& place = d_hosts[i].connection_for(hello.what);
                    d_air.all.radios[i].name == hello.name && place.descriptor() < 0) {
                    newcomer.send(hello);
                    place = std::move(newcomer);
                    return true;
                }
            hello.what = command::refused;
            newcomer.send(hello);
            return true;
        });
    }

    void serve(radio& own, host& its)
    {
        message in;
        connection::result result;
        while ((result = its.control.receive(in)) == connection::done) {
            own.take(in, d_air.now());
            its.control.send(in);
        }
        if (result == connection::closed) {
            its = host();
            return own.close();
        }
        for (const connection* stream : { &its.receive, &its.transmit })
            while (stream->receive(in) == connection::done)
                own.take(in, d_air.now());
        own.send_reports(d_air.now(), outlet_of(its.transmit));
    }

    air d_air;
    connection d_listener;
    std::list<connection> d_newcomers;
    std::vector<host> d_hosts;
};

} // namespace
} // namespace testbed

int main()
{
    for (const int signal : { SIGINT, SIGTERM })
        std::signal(signal, [](int) { testbed::stop_asked = 1; });
    try {
        testbed::settings all;
        if (!(std::cin >> all))
            throw std::runtime_error("the settings cannot be read; run `cooprelay medium`");
        testbed::medium(all).run();
    } catch (const std::exception& error) {
        std::cerr << "cooprelay: " << error.what() << '\n';
        return 1;
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
// The shared medium: every virtual radio and the air between them, moved on tick by tick.
// It reads its settings from stdin. Of the nodes' code it uses only the random numbers.
#include "interferer.h"
#include "link.h"

#include <chrono>
#include <csignal>
#include <iostream>
#include <list>
#include <thread>

namespace testbed {
namespace {

volatile std::sig_atomic_t stop_asked = 0;

class medium
{
public:
    explicit medium(const settings& all)
        : d_all(all),
          d_listener(local_socket(all.socket_path, SOCK_NONBLOCK, bind)),
          d_interferer(all)
    {
        listen(d_listener.descriptor(), 64);
        for (std::size_t i = 0; i < all.radios.size(); ++i)
            d_radios.emplace_back(all, i);
        for (std::size_t i = 0; i < all.links.size(); ++i)
            d_links.emplace_back(all, i);
    }

    ~medium() { unlink(d_all.socket_path.c_str()); }

    void run()
    {
        using clock = std::chrono::steady_clock;
        // A power of two, so that every PPS edge falls exactly between two ticks.
        const double tick =
            std::exp2(std::floor(std::log2(std::min(1e-3, 2000 / d_all.sample_rate))));
        const auto pace = std::chrono::duration_cast<clock::duration>(
            std::chrono::duration<double>(tick * d_all.slowdown));
        auto due = clock::now();
        for (double now = 0; !stop_asked; now += tick) {
            admit_hosts();
            for (radio& each : d_radios)
                each.serve(now);
            render(now, now + tick);
            // Time lost to a busy machine is not made up: a rush would make bursts late.
            due = std::max(due + pace, clock::now() + pace / 4);
            std::this_thread::sleep_until(due);
        }
    }

private:
    void admit_hosts()
    {
        for (int host; (host = accept(d_listener.descriptor(), nullptr, nullptr)) >= 0;)
            d_newcomers.emplace_back(host);
        d_newcomers.remove_if([this](connection& host) {
            message hello;
            const connection::result result = host.receive(hello);
            if (result != connection::done)
                return result == connection::closed;
            hello.name[sizeof hello.name - 1] = 0;
            for (radio& each : d_radios)
                if (each.own().name == hello.name && each.attach(hello.what, host))
                    return true;
            hello.what = command::refused;
            host.send(hello);
            return true;
        });
    }

    void render(double from, double to)
    {
        for (radio& each : d_radios)
            each.advance(from, to);
        d_interferer.advance(from, to);
        for (std::size_t i = 0; i < d_radios.size(); ++i) {
            radio& listener = d_radios[i];
            if (listener.samples_due(to) <= 0)
                continue;
            d_heard.assign(listener.samples_due(to), 0);
            // Others' bursts drown in a radio's own, and there are many such links.
            const bool drowned = listener.sends_throughout(from, to);
            for (const link& air : d_links)
                if (air.own().to == int(i) && (!drowned || air.own().from == int(i)))
                    air.carry(d_radios[air.own().from], listener, d_heard);
            d_interferer.add(listener.own().interference, d_heard);
            listener.deliver(d_heard);
        }
    }

    const settings& d_all;
    connection d_listener;
    interferer d_interferer;
    std::list<connection> d_newcomers;
    std::deque<radio> d_radios;
    std::vector<link> d_links;
    std::vector<cfloat> d_heard;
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

// SPDX-License-Identifier: GPL-3.0-or-later
// The medium's model with its hosts in this thread: what the driver does over sockets, by calls.
#include "bindings.h"

#include "node/burst_listener.h"
#include "node/burst_sender.h"
#include "testbed/air.h"

#include <sstream>

namespace gr::cooprelay {
namespace {

using testbed::command;

struct received_packet {
    radio_time start;
    bool follows_gap;
    std::vector<cfloat> samples;
};

radio_time time_of(std::int64_t nanoseconds)
{
    return radio_time{ nanoseconds / 1000000000, 0 } + nanoseconds % 1000000000 / 1e9;
}

class stepped_medium
{
public:
    explicit stepped_medium(const std::string& text) : d_air(settings_in(text)) {}

    double now() const { return d_air.now(); }

    //! Sets a radio up as a node does, and starts its samples. No gain means the reference gain.
    void open(int index,
              double frequency,
              bool shares_clock,
              int packet_samples,
              std::optional<double> rx_gain,
              std::optional<double> tx_gain)
    {
        ask(index, command::set_external_clock, shares_clock);
        if (shares_clock)
            ask(index, command::set_time, 0);
        ask(index, command::set_frequency, frequency);
        tune_transmitter(index, frequency);
        ask(index, command::set_gain, rx_gain.value_or(d_air.all.radios.at(index).rx_reference_db));
        ask(index,
            command::set_gain,
            tx_gain.value_or(d_air.all.radios.at(index).tx_reference_db),
            testbed::transmit_side);
        ask(index, command::set_drops_whole_burst, true);
        ask(index, command::set_packet_samples, packet_samples);
        ask(index, command::start_receiving, 0);
    }

    void tune_transmitter(int index, double frequency)
    {
        ask(index, command::set_frequency, frequency, testbed::transmit_side);
    }

    //! \param arrives the true time at which the burst reaches the radio
    void transmit(int index, const timed_burst& burst, double arrives)
    {
        const std::vector<cfloat>& samples = *burst.samples;
        testbed::message packet;
        packet.what = command::samples;
        packet.time_ns =
            burst.start.seconds * 1000000000 + std::llround(burst.start.fraction * 1e9);
        for (std::size_t done = 0; done < samples.size(); done += packet.count) {
            packet.count = std::min<std::size_t>(samples.size() - done, testbed::max_samples);
            packet.flags =
                testbed::has_time | (done + packet.count == samples.size()) * testbed::end_of_burst;
            std::transform(
                &samples[done], &samples[done] + packet.count, packet.samples, testbed::to_sample);
            d_air.radios.at(index).take(packet, std::max(arrives, now()));
        }
    }

    //! One tick. Returns what reaches the hosts: its true time, the radio, and a packet or a
    //! report.
    py::list step()
    {
        py::list events;
        d_air.step([&](int index) {
            return [this, &events, index](const testbed::message& part) {
                received_packet packet{ time_of(part.time_ns),
                                        bool(part.flags & testbed::after_gap),
                                        std::vector<cfloat>(part.count) };
                std::transform(part.samples,
                               part.samples + part.count,
                               packet.samples.begin(),
                               testbed::to_complex);
                const testbed::oscillator& clock = d_air.radios[index].clock();
                events.append(
                    py::make_tuple(clock.true_time_of(clock.sample_of(part.time_ns) + part.count),
                                   index,
                                   std::move(packet)));
                return true;
            };
        });
        for (std::size_t index = 0; index < d_air.radios.size(); ++index)
            d_air.radios[index].send_reports(now(), [&](const testbed::message& status) {
                const bool refuses =
                    status.what == command::burst_late || status.what == command::underflow;
                events.append(py::make_tuple(now(),
                                             index,
                                             transmit_report{ status.what == command::burst_sent,
                                                              refuses,
                                                              status.what == command::packet_lost,
                                                              time_of(status.time_ns) }));
                return true;
            });
        return events;
    }

private:
    static testbed::settings settings_in(const std::string& text)
    {
        testbed::settings all;
        std::istringstream in(text);
        in.imbue(std::locale::classic());
        if (!(in >> all))
            throw std::invalid_argument("the medium's settings cannot be read");
        return all;
    }

    void ask(int index, command what, double value, int flags = 0)
    {
        testbed::message request;
        request.what = what;
        request.value = value;
        request.flags = flags;
        d_air.radios.at(index).take(request, now());
    }

    testbed::air d_air;
};

} // namespace

void bind_medium(py::module& module)
{
    py::class_<received_packet>(module, "received_packet")
        .def_readonly("start", &received_packet::start)
        .def("give_to", [](const received_packet& packet, burst_listener& receiver) {
            if (packet.follows_gap || receiver.seconds() == 0)
                receiver.restart_at(packet.start);
            receiver.hear(packet.samples.data(), packet.samples.size());
        });
    py::class_<stepped_medium>(module, "stepped_medium")
        .def(py::init<const std::string&>())
        .def("now", &stepped_medium::now)
        .def("open", &stepped_medium::open)
        .def("tune_transmitter", &stepped_medium::tune_transmitter)
        .def("transmit", &stepped_medium::transmit)
        .def("step", &stepped_medium::step);
}

} // namespace gr::cooprelay

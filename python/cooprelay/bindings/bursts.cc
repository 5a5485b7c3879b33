// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "value_class.h"

#include "blocks/air_messages.h"
#include "blocks/burst_gate.h"

#include <gnuradio/cooprelay/burst_receiver.h>
#include <gnuradio/cooprelay/burst_transmitter.h>
#include <gnuradio/cooprelay/slot_clock.h>

namespace gr::cooprelay {

using namespace py::literals;

void bind_bursts(py::module& module)
{
    const burst_options defaults;
    py::class_<burst_format> bound(module, "burst_format", "How frames go on the air.");
    bind_as_value(bound, [](const burst_format& format) {
        const burst_options& options = format.options();
        return py::dict("frame"_a = format.frame(),
                        "sample_rate"_a = options.sample_rate,
                        "samples_per_symbol"_a = options.samples_per_symbol,
                        "turnaround"_a = options.turnaround,
                        "sync"_a = options.sync,
                        "frequency"_a = options.frequency,
                        "feedback"_a = options.feedback);
    });
    bound
        .def(py::init([](const frame_format& frame,
                         double sample_rate,
                         whole samples_per_symbol,
                         double turnaround,
                         word sync,
                         double frequency,
                         word feedback) {
                 return burst_format(
                     frame,
                     { sample_rate, samples_per_symbol, turnaround, sync, frequency, feedback });
             }),
             "frame"_a,
             "sample_rate"_a = defaults.sample_rate,
             "samples_per_symbol"_a = defaults.samples_per_symbol,
             "turnaround"_a = defaults.turnaround,
             "sync"_a = defaults.sync,
             py::kw_only(),
             "frequency"_a = defaults.frequency,
             "feedback"_a = defaults.feedback)
        .def_property_readonly("frame", &burst_format::frame)
        .def_property_readonly("sample_rate", &burst_format::sample_rate)
        .def_property_readonly("samples_per_symbol", &burst_format::samples_per_symbol)
        .def_property_readonly("symbol_rate", &burst_format::symbol_rate)
        .def_property_readonly("period", &burst_format::period)
        .def_property_readonly("turnaround", &burst_format::turnaround)
        .def_property_readonly("sync",
                               [](const burst_format& format) { return format.options().sync; })
        .def_property_readonly(
            "frequency", [](const burst_format& format) { return format.options().frequency; })
        .def_property_readonly("feedback",
                               [](const burst_format& format) { return format.options().feedback; })
        .def("__repr__", [](const burst_format& format) {
            return py::str("<{:g} symbols and {} bursts a second>")
                .format(format.symbol_rate(), format.periods_per_second());
        });

    block_class<burst_receiver>(module, "burst_receiver", "Radio samples to frames.")
        .def(py::init(leniently(&burst_receiver::make)), "format"_a, "listen_to"_a)
        .def("bursts", &burst_receiver::bursts)
        .def("overflows", &burst_receiver::overflows)
        .def("snr_db", &burst_receiver::snr_db)
        .def("offset_hz", &burst_receiver::offset_hz)
        .def("headroom_db", &burst_receiver::headroom_db)
        .def("silent_relays", &burst_receiver::silent_relays)
        .def("seconds", &burst_receiver::seconds);

    block_class<burst_transmitter>(module, "burst_transmitter", "Frames to timed bursts.")
        .def(py::init(leniently(&burst_transmitter::make)),
             "format"_a,
             "index"_a,
             "level"_a = 0.15,
             "delay"_a = 0.0,
             "continuous"_a = false)
        .def("set_level", &burst_transmitter::set_level, "level"_a)
        .def("set_mixer_frequency", &burst_transmitter::set_mixer_frequency, "frequency"_a)
        .def("bursts", &burst_transmitter::bursts)
        .def("clipped", &burst_transmitter::clipped)
        .def("late", &burst_transmitter::late);

    module.def("burst_gate", &make_burst_gate);
    module.def("message_encoder", &make_message_encoder);
    module.def("message_transmitter", &make_message_transmitter);
    module.def("message_receiver", &make_message_receiver);
    module.def("message_decoder", &make_message_decoder);
    module.def("message_bytes", &burst_format::message_bytes);
    module.def("answer_delay", &burst_format::answer_delay);

    block_class<slot_clock>(module, "slot_clock", "Announces the source's slots.")
        .def(py::init(leniently(&slot_clock::make)), "format"_a);
}

} // namespace gr::cooprelay

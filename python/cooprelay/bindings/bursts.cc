// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "value_class.h"

#include <gnuradio/cooprelay/burst_receiver.h>
#include <gnuradio/cooprelay/burst_transmitter.h>
#include <gnuradio/cooprelay/slot_clock.h>

namespace gr::cooprelay {

using namespace py::literals;

void bind_bursts(py::module& module)
{
    const burst_options defaults;
    py::class_<burst_format> bound(module, "burst_format", burst_format_doc);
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
        .def_property_readonly("frame", &burst_format::frame, burst_format_frame_doc)
        .def_property_readonly(
            "sample_rate", &burst_format::sample_rate, burst_format_sample_rate_doc)
        .def_property_readonly(
            "samples_per_symbol",
            [](const burst_format& format) { return format.options().samples_per_symbol; },
            burst_format_samples_per_symbol_doc)
        .def_property_readonly(
            "symbol_rate", &burst_format::symbol_rate, burst_format_symbol_rate_doc)
        .def_property_readonly("period", &burst_format::period, burst_format_period_doc)
        .def_property_readonly("turnaround", &burst_format::turnaround, burst_format_turnaround_doc)
        .def_property_readonly(
            "sync",
            [](const burst_format& format) { return format.options().sync; },
            burst_format_sync_doc)
        .def_property_readonly(
            "frequency",
            [](const burst_format& format) { return format.options().frequency; },
            burst_format_frequency_doc)
        .def_property_readonly(
            "feedback",
            [](const burst_format& format) { return format.options().feedback; },
            burst_format_feedback_doc)
        .def("__repr__", [](const burst_format& format) {
            return py::str("<{:g} symbols and {} bursts a second>")
                .format(format.symbol_rate(), format.periods_per_second());
        });

    block_class<burst_receiver>(module, "burst_receiver", burst_receiver_doc)
        .def(py::init(leniently(&burst_receiver::make)), "format"_a, "listen_to"_a)
        .def("bursts", &burst_receiver::bursts, burst_receiver_bursts_doc)
        .def("overflows", &burst_receiver::overflows, burst_receiver_overflows_doc)
        .def("snr_db", &burst_receiver::snr_db, burst_receiver_snr_db_doc)
        .def("offset_hz", &burst_receiver::offset_hz, burst_receiver_offset_hz_doc)
        .def("headroom_db", &burst_receiver::headroom_db, burst_receiver_headroom_db_doc)
        .def("silent_relays", &burst_receiver::silent_relays, burst_receiver_silent_relays_doc)
        .def("seconds", &burst_receiver::seconds, burst_receiver_seconds_doc);

    block_class<burst_transmitter>(module, "burst_transmitter", burst_transmitter_doc)
        .def(py::init(leniently(&burst_transmitter::make)),
             "format"_a,
             "index"_a,
             "level"_a = 0.15,
             "delay"_a = 0.0,
             "continuous"_a = false)
        .def("set_level", &burst_transmitter::set_level, "level"_a, burst_transmitter_set_level_doc)
        .def("set_mixer_frequency",
             &burst_transmitter::set_mixer_frequency,
             "frequency"_a,
             burst_transmitter_set_mixer_frequency_doc)
        .def("bursts", &burst_transmitter::bursts, burst_transmitter_bursts_doc)
        .def("clipped", &burst_transmitter::clipped, burst_transmitter_clipped_doc)
        .def("late", &burst_transmitter::late, burst_transmitter_late_doc)
        .def("lost_packets", &burst_transmitter::lost_packets, burst_transmitter_lost_packets_doc);

    module.def("answer_delay", &burst_format::answer_delay);

    block_class<slot_clock>(module, "slot_clock", slot_clock_doc)
        .def(py::init(leniently(&slot_clock::make)), "format"_a);
}

} // namespace gr::cooprelay

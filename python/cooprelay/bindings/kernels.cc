// SPDX-License-Identifier: GPL-3.0-or-later
#include "leniency.h"
#include "value_class.h"

#include "feedback/word.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>
#include <memory>

namespace gr::cooprelay {

using namespace py::literals;

namespace {

void bind_frame_format(py::module& module)
{
    const frame_options defaults;
    py::class_<frame_format> bound(module, "frame_format", frame_format_doc);
    bind_as_value(bound, [](const frame_format& format) {
        py::dict arguments;
        for (const char* name : { "relays",
                                  "scheme",
                                  "modulation",
                                  "payload_symbols",
                                  "csi",
                                  "sounding_symbols",
                                  "pilot_symbols",
                                  "guard_symbols",
                                  "lead",
                                  "phase_bits",
                                  "forwarding",
                                  "direct_link" })
            arguments[name] = py::cast(format).attr(name);
        return arguments;
    });
    bound
        .def(py::init([](whole relays,
                         word scheme,
                         word modulation,
                         whole payload_symbols,
                         word csi,
                         std::optional<whole> sounding_symbols,
                         std::optional<whole> pilot_symbols,
                         whole guard_symbols,
                         whole lead,
                         whole phase_bits,
                         word forwarding,
                         bool direct_link) {
                 return frame_format({ relays,
                                       scheme,
                                       modulation,
                                       payload_symbols,
                                       csi,
                                       sounding_symbols,
                                       pilot_symbols,
                                       guard_symbols,
                                       lead,
                                       phase_bits,
                                       forwarding,
                                       direct_link });
             }),
             "relays"_a = defaults.relays,
             "scheme"_a = defaults.scheme,
             "modulation"_a = defaults.modulation,
             "payload_symbols"_a = defaults.payload_symbols,
             py::kw_only(),
             "csi"_a = defaults.csi,
             "sounding_symbols"_a = py::none(),
             "pilot_symbols"_a = py::none(),
             "guard_symbols"_a = defaults.guard_symbols,
             "lead"_a = defaults.lead,
             "phase_bits"_a = defaults.phase_bits,
             "forwarding"_a = defaults.forwarding,
             "direct_link"_a = defaults.direct_link)
        .def_property_readonly("relays", &frame_format::relays, frame_format_relays_doc)
        .def_property_readonly("scheme", &frame_format::scheme, frame_format_scheme_doc)
        .def_property_readonly("modulation", &frame_format::modulation, frame_format_modulation_doc)
        .def_property_readonly("csi", &frame_format::csi, frame_format_csi_doc)
        .def_property_readonly(
            "payload_symbols", &frame_format::payload_symbols, frame_format_payload_symbols_doc)
        .def_property_readonly(
            "sounding_symbols", &frame_format::sounding_symbols, frame_format_sounding_symbols_doc)
        .def_property_readonly(
            "pilot_symbols", &frame_format::pilot_symbols, frame_format_pilot_symbols_doc)
        .def_property_readonly(
            "guard_symbols", &frame_format::guard_symbols, frame_format_guard_symbols_doc)
        .def_property_readonly("lead", &frame_format::lead, frame_format_lead_doc)
        .def_property_readonly("phase_bits", &frame_format::phase_bits, frame_format_phase_bits_doc)
        .def_property_readonly("forwarding", &frame_format::forwarding, frame_format_forwarding_doc)
        .def_property_readonly(
            "direct_link", &frame_format::direct_link, frame_format_direct_link_doc)
        .def_property_readonly(
            "bits_per_symbol", &frame_format::bits_per_symbol, frame_format_bits_per_symbol_doc)
        .def_property_readonly(
            "differential", &frame_format::differential, frame_format_differential_doc)
        .def_property_readonly("group_size", &frame_format::group_size, frame_format_group_size_doc)
        .def_property_readonly("groups", &frame_format::groups, frame_format_groups_doc)
        .def_property_readonly(
            "frame_symbols", &frame_format::frame_symbols, frame_format_frame_symbols_doc)
        .def_property_readonly(
            "packet_symbols", &frame_format::packet_symbols, frame_format_packet_symbols_doc)
        .def_property_readonly(
            "packet_bytes", &frame_format::packet_bytes, frame_format_packet_bytes_doc)
        .def(
            "constellation",
            [](const frame_format& format) {
                const py::module digital = py::module::import("gnuradio.digital");
                const py::object as_given = digital.attr("constellation").attr("NO_NORMALIZATION");
                return digital.attr("constellation_calcdist")(
                    format.constellation(), py::list(), 1, 1, as_given);
            },
            frame_format_constellation_doc)
        .def("__repr__", [](const frame_format& format) {
            return py::str("<{} relays, {}, {} {} symbols>")
                .format(format.relays(),
                        format.scheme(),
                        format.payload_symbols(),
                        format.modulation());
        });
}

dense_array<std::uint8_t>
select_phases(const dense_array<cdouble>& paths, int bits, const py::object& method)
{
    const auto shape = paths.unchecked<3>();
    const phase_selector selector = to_selector(method, shape.shape(1), shape.shape(2), bits);
    dense_array<std::uint8_t> indices({ shape.shape(0), shape.shape(1) });
    std::uint8_t* out = indices.mutable_data();
    {
        const py::gil_scoped_release released;
        selector(paths.data(), shape.shape(0), out);
    }
    return indices;
}

void bind_word(py::module& module)
{
    py::class_<feedback_word>(module, "feedback_word")
        .def_readonly("bits", &feedback_word::bits)
        .def_readonly("indices", &feedback_word::indices)
        .def_readonly("slot", &feedback_word::slot);
    module.def("weight_of", weight_of);
}

} // namespace

phase_selector to_selector(const py::object& method, int groups, int group_size, int bits)
{
    if (py::isinstance<py::str>(method))
        return make_phase_selector(method.cast<std::string>(), groups, group_size, bits);
    return [=, callable = shared_function(method)](
               const cdouble* paths, std::size_t draws, std::uint8_t* indices) {
        const py::gil_scoped_acquire acquired;
        const std::vector<std::size_t> shape{ draws, std::size_t(groups), std::size_t(group_size) };
        copy_choices<std::uint8_t>(
            (*callable)(dense_array<cdouble>(shape, paths)), draws * groups, indices);
    };
}

void bind_kernels(py::module& module)
{
    bind_frame_format(module);
    bind_word(module);
    module.def("select_phases", select_phases);
    module.attr("MAX_PHASE_BITS") = frame_format::max_phase_bits;
    module.attr("MAX_RELAYS") = frame_format::max_relays;
    module.attr("MAX_PAYLOAD_SYMBOLS") = frame_format::max_payload_symbols;
}

} // namespace gr::cooprelay

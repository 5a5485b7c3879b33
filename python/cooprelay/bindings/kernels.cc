// SPDX-License-Identifier: GPL-3.0-or-later
#include "leniency.h"
#include "value_class.h"

#include "kernel/simd.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>
#include <memory>

namespace gr::cooprelay {

using namespace py::literals;

namespace {

void bind_frame_format(py::module& module)
{
    const frame_options defaults;
    py::class_<frame_format> bound(
        module, "frame_format", "What every node of a network must agree on.");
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
                                  "lead" })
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
                         whole lead) {
                 return frame_format({ relays,
                                       scheme,
                                       modulation,
                                       payload_symbols,
                                       csi,
                                       sounding_symbols,
                                       pilot_symbols,
                                       guard_symbols,
                                       lead });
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
             "lead"_a = defaults.lead)
        .def_property_readonly("relays", &frame_format::relays)
        .def_property_readonly("scheme", &frame_format::scheme)
        .def_property_readonly("modulation", &frame_format::modulation)
        .def_property_readonly("csi", &frame_format::csi)
        .def_property_readonly("payload_symbols", &frame_format::payload_symbols)
        .def_property_readonly("sounding_symbols", &frame_format::sounding_symbols)
        .def_property_readonly("pilot_symbols", &frame_format::pilot_symbols)
        .def_property_readonly("guard_symbols", &frame_format::guard_symbols)
        .def_property_readonly("lead", &frame_format::lead)
        .def_property_readonly("bits_per_symbol", &frame_format::bits_per_symbol)
        .def_property_readonly("differential", &frame_format::differential)
        .def_property_readonly("group_size", &frame_format::group_size)
        .def_property_readonly("groups", &frame_format::groups)
        .def_property_readonly("frame_symbols", &frame_format::frame_symbols)
        .def_property_readonly("packet_symbols", &frame_format::packet_symbols)
        .def_property_readonly("packet_bytes", &frame_format::packet_bytes)
        .def("__repr__", [](const frame_format& format) {
            return py::str("<{} relays, {}, {} {} symbols>")
                .format(format.relays(),
                        format.scheme(),
                        format.payload_symbols(),
                        format.modulation());
        });
}

dense_array<std::int8_t> select_signs(const dense_array<cdouble>& paths, const py::object& method)
{
    const auto shape = paths.unchecked<3>();
    const sign_selector selector = to_selector(method, shape.shape(1), shape.shape(2));
    dense_array<std::int8_t> signs({ shape.shape(0), shape.shape(1) });
    std::int8_t* out = signs.mutable_data();
    {
        const py::gil_scoped_release released;
        selector(paths.data(), shape.shape(0), out);
    }
    return signs;
}

} // namespace

sign_selector to_selector(const py::object& method, int groups, int group_size)
{
    if (py::isinstance<py::str>(method))
        return make_sign_selector(method.cast<std::string>(), groups, group_size);
    // The last owner may be a scheduler thread, which does not hold the GIL.
    const std::shared_ptr<py::function> callable(new py::function(method), [](py::function* owned) {
        const py::gil_scoped_acquire acquired;
        delete owned;
    });
    return [=](const cdouble* paths, std::size_t draws, std::int8_t* signs) {
        const py::gil_scoped_acquire acquired;
        const std::vector<std::size_t> shape{ draws, std::size_t(groups), std::size_t(group_size) };
        const dense_array<double> chosen = (*callable)(dense_array<cdouble>(shape, paths));
        const double *first = chosen.data(), *last = first + chosen.size();
        if (std::size_t(chosen.size()) != draws * groups ||
            std::any_of(first, last, [](double sign) { return std::abs(sign) != 1; }))
            throw std::invalid_argument("a selector must return +1 or -1 for every group");
        std::copy(first, last, signs);
    };
}

void bind_kernels(py::module& module)
{
    bind_frame_format(module);
    module.def("select_signs", select_signs, "paths"_a, "method"_a);
    module.attr("MAX_RELAYS") = frame_format::max_relays;
    module.attr("MAX_PAYLOAD_SYMBOLS") = frame_format::max_payload_symbols;
    module.attr("MAX_EXHAUSTIVE_GROUPS") = max_exhaustive_groups;
}

} // namespace gr::cooprelay

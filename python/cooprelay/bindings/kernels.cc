// SPDX-License-Identifier: GPL-3.0-or-later
#include "leniency.h"
#include "value_class.h"

#include "feedback/band_search.h"
#include "feedback/word.h"
#include "kernel/require.h"
#include <gnuradio/cooprelay/kernel/delay_profile.h>

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>
#include <memory>

namespace gr::cooprelay {

using namespace py::literals;

namespace {

template <typename Action>
void for_each_ofdm_key(Action action)
{
    action("bandwidth", &ofdm_options::bandwidth);
    action("fft_size", &ofdm_options::fft_size);
    action("subcarriers", &ofdm_options::subcarriers);
    action("pilot_subcarriers", &ofdm_options::pilot_subcarriers);
    action("prefix", &ofdm_options::prefix);
    action("subbands", &ofdm_options::subbands);
}

py::object keys_of(const std::optional<ofdm_options>& ofdm)
{
    if (!ofdm)
        return py::none();
    py::dict keys;
    for_each_ofdm_key([&](const char* name, auto member) { keys[name] = *ofdm.*member; });
    return keys;
}

std::optional<ofdm_options> ofdm_in(const py::object& given)
{
    if (given.is_none())
        return std::nullopt;
    require(py::isinstance<py::dict>(given),
            "ofdm",
            "None or a dict, such as {} or {'subbands': 4}",
            std::string(py::repr(given)));
    const py::dict left = given.attr("copy")();
    ofdm_options ofdm;
    for_each_ofdm_key([&](const char* name, auto member) {
        using number = std::decay_t<decltype(ofdm.*member)>;
        const py::object value = left.attr("pop")(name, ofdm.*member);
        py::detail::make_caster<lenient_for<number>> caster;
        require(caster.load(value, true),
                std::string("ofdm.") + name,
                std::is_integral_v<number> ? "a whole number" : "a number",
                std::string(py::repr(value)));
        ofdm.*member = py::detail::cast_op<lenient_for<number>>(caster);
    });
    require(left.empty(),
            "the keys of ofdm",
            "among " + std::string(py::repr(py::list(keys_of(ofdm)))),
            std::string(py::repr(py::list(left))));
    return ofdm;
}

void bind_delay_profile(py::module& module)
{
    py::class_<delay_profile>(module, "delay_profile")
        .def(py::init(
            [](std::vector<double> delays, std::vector<double> powers_db, bool first_is_steady) {
                return delay_profile{ std::move(delays), std::move(powers_db), first_is_steady };
            }));
}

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
                                  "direct_link",
                                  "code",
                                  "ofdm" })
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
                         bool direct_link,
                         word code,
                         const py::object& ofdm) {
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
                                       direct_link,
                                       code,
                                       ofdm_in(ofdm) });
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
             "direct_link"_a = defaults.direct_link,
             "code"_a = defaults.code,
             "ofdm"_a = py::none())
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
        .def_property_readonly("code", &frame_format::code, frame_format_code_doc)
        .def_property_readonly(
            "subcarriers", &frame_format::subcarriers, frame_format_subcarriers_doc)
        .def_property_readonly("subbands", &frame_format::subbands, frame_format_subbands_doc)
        .def_property_readonly("data_bits", &frame_format::data_bits, frame_format_data_bits_doc)
        .def_property_readonly("label_bits", &frame_format::label_bits, frame_format_label_bits_doc)
        .def_property_readonly(
            "frame_labels", &frame_format::frame_labels, frame_format_frame_labels_doc)
        .def_property_readonly(
            "ofdm",
            [](const frame_format& format) { return keys_of(format.ofdm()); },
            frame_format_ofdm_doc)
        .def_property_readonly(
            "paths_per_weight", &frame_format::paths_per_weight, frame_format_paths_per_weight_doc)
        .def_property_readonly(
            "data_subcarriers", &frame_format::data_subcarriers, frame_format_data_subcarriers_doc)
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
    bind_delay_profile(module);
    bind_word(module);
    module.def("select_phases", select_phases);
    module.attr("MAX_PHASE_BITS") = frame_format::max_phase_bits;
    module.attr("MOST_EXACT_BAND_BITS") = band_search::most_exact_bits;
    module.attr("MAX_RELAYS") = frame_format::max_relays;
    module.attr("MAX_PAYLOAD_SYMBOLS") = frame_format::max_payload_symbols;
}

} // namespace gr::cooprelay

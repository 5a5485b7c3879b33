// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "coding/convolutional_code.h"
#include "engine/engine.h"
#include "kernel/four_relay_codes.h"
#include "kernel/require.h"

namespace gr::cooprelay {
namespace {

template <typename Action>
void for_each_tally_field(Action action)
{
    action("frames", &error_tally::frames, error_tally_frames_doc);
    action("bits", &error_tally::bits, error_tally_bits_doc);
    action("bit_errors", &error_tally::bit_errors, error_tally_bit_errors_doc);
    action("frame_errors", &error_tally::frame_errors, error_tally_frame_errors_doc);
    action("units", &error_tally::units, error_tally_units_doc);
    action("squared_errors", &error_tally::squared_errors, error_tally_squared_errors_doc);
    action("cubed_errors", &error_tally::cubed_errors, error_tally_cubed_errors_doc);
    action("bad_units", &error_tally::bad_units, error_tally_bad_units_doc);
    action("squared_frame_errors",
           &error_tally::squared_frame_errors,
           error_tally_squared_frame_errors_doc);
}

py::dict fields_of(const error_tally& tally)
{
    py::dict fields;
    for_each_tally_field(
        [&](const char* name, auto member, const char*) { fields[name] = tally.*member; });
    return fields;
}

//! By name, so that a pickle still opens when the tally has gained fields.
error_tally tally_from(const py::dict& fields)
{
    error_tally tally;
    for_each_tally_field([&](const char* name, auto member, const char*) {
        if (fields.contains(name))
            tally.*member = py::cast<std::decay_t<decltype(tally.*member)>>(fields[name]);
    });
    return tally;
}

void bind_error_tally(py::module& module)
{
    py::class_<error_tally> bound(module, "error_tally", error_tally_doc);
    for_each_tally_field([&](const char* name, auto member, const char* doc) {
        bound.def_readonly(name, member, doc);
    });
    bound.def(py::pickle(&fields_of, &tally_from))
        .def(
            "__eq__",
            [](const error_tally& a, const error_tally& b) {
                return fields_of(a).equal(fields_of(b));
            },
            py::is_operator())
        .def("__hash__",
             [](const error_tally& tally) {
                 return py::hash(py::tuple(fields_of(tally).attr("values")()));
             })
        .def("__repr__", [](const error_tally& tally) {
            py::list parts;
            for (const auto& [name, value] : fields_of(tally))
                parts.append(py::str("{}={!r}").format(name, value));
            return py::str("error_tally({})").format(py::str(", ").attr("join")(parts));
        });
}

//! \p function takes the paths; and if the rule sees the links, those by name.
template <typename Value>
user_rule<Value> rule_for(const link_model& model, const py::object& function)
{
    const std::size_t groups = model.groups(), size = model.paths_per_weight(),
                      relays = model.relays();
    return [=, sees_links = model.rule_sees_links, callable = shared_function(function)](
               const rule_input& in, Value* values) {
        const py::gil_scoped_acquire acquired;
        py::dict links;
        if (sees_links) {
            const std::vector<std::size_t> shape{ in.draws, relays };
            links["noise"] = dense_array<double>(shape, in.noise.data());
            links["source"] = dense_array<cdouble>(shape, in.source.data());
            links["destination"] = dense_array<cdouble>(shape, in.destination.data());
        }
        const dense_array<cdouble> paths(std::vector{ in.draws, groups, size }, in.paths.data());
        copy_choices<Value>((*callable)(paths, **links), in.draws * groups, values);
    };
}

void bind_link_model(py::module& module)
{
    py::class_<link_model>(module, "link_model")
        .def(py::init<>())
        .def_readwrite("steering", &link_model::steering)
        .def_readwrite("modem", &link_model::modem)
        .def_readwrite("block_size", &link_model::block_size)
        .def_readwrite("bits_per_symbol", &link_model::bits_per_symbol)
        .def_readwrite("payload_symbols", &link_model::payload_symbols)
        .def_readwrite("sounding_symbols", &link_model::sounding_symbols)
        .def_readwrite("pilot_symbols", &link_model::pilot_symbols)
        .def_readwrite("known_channels", &link_model::known_channels)
        .def_readwrite("format", &link_model::format)
        .def_readwrite("echoes", &link_model::echoes)
        .def_readwrite("source_power", &link_model::source_power)
        .def_readwrite("relay_powers", &link_model::relay_powers)
        .def_readwrite("received_powers", &link_model::received_powers)
        .def_readwrite("decoding_snr", &link_model::decoding_snr)
        .def("set_forwarding",
             [](link_model& model, const std::string& name) {
                 model.forwarding = forwarding_named(name);
             })
        .def("add_link",
             [](link_model& model,
                cfloat mean,
                float variance,
                double nakagami_m,
                double shadowing_db) {
                 model.links.push_back({ mean, variance, fade_shape(nakagami_m, shadowing_db) });
             })
        .def_readwrite("feedback_error", &link_model::feedback_error)
        .def_readwrite("feedback_loss", &link_model::feedback_loss)
        .def_readwrite("feedback_delay", &link_model::feedback_delay)
        .def_readwrite("phase_bits", &link_model::phase_bits)
        .def_readwrite("predicts", &link_model::predicts)
        .def_readwrite("warm_up_frames", &link_model::warm_up_frames)
        .def_readwrite("unit_frames", &link_model::unit_frames)
        .def("set_motion",
             [](link_model& model, double correlation, std::optional<double> doppler) {
                 model.motion = { correlation, doppler };
             })
        .def(
            "set_trace",
            [](link_model& model, const py::array_t<cfloat, py::array::c_style>& trace) {
                model.trace = trace.data();
                model.trace_frames = trace.shape(0);
                model.trace_links = trace.shape(1);
            },
            py::arg().noconvert(),
            py::keep_alive<1, 2>())
        .def("set_rule",
             [](link_model& model, const py::object& rule, bool gives_indices, bool sees_links) {
                 model.rule_sees_links = sees_links;
                 if (gives_indices)
                     model.index_rule = rule_for<std::uint8_t>(model, rule);
                 else
                     model.weight_rule = rule_for<cfloat>(model, rule);
                 model.wants_large_batches = true;
             })
        .def_readwrite("selector_is_optimal", &link_model::selector_is_optimal)
        .def_readwrite("codebook", &link_model::codebook)
        .def("set_selector", [](link_model& model, const py::object& method) {
            model.selector =
                to_selector(method, model.groups(), model.paths_per_weight(), model.phase_bits);
            model.wants_large_batches = !py::isinstance<py::str>(method);
        });
}

dense_array<double> snr_of_frames(const link_model& model,
                                  std::uint64_t seed,
                                  std::uint64_t first_frame,
                                  std::uint64_t frames)
{
    dense_array<double> snr(frames);
    double* out = snr.mutable_data();
    {
        const py::gil_scoped_release released;
        sample_snr(model, seed, first_frame, frames, out);
    }
    return snr;
}

dense_array<double> error_rates(const link_model& model,
                                std::uint64_t seed,
                                const dense_array<cfloat>& channels,
                                const dense_array<cfloat>& estimates,
                                const dense_array<float>& noise)
{
    if (channels.size() != estimates.size() || channels.size() != noise.size() * model.block_size)
        throw std::invalid_argument("channels and estimates must both be (frames, T)");
    dense_array<double> rates(noise.size());
    double* out = rates.mutable_data();
    {
        const py::gil_scoped_release released;
        expected_error_rates(
            model, seed, noise.size(), channels.data(), estimates.data(), noise.data(), out);
    }
    return rates;
}

} // namespace

void bind_engine(py::module& module)
{
    bind_error_tally(module);
    bind_link_model(module);
    module.def("count_errors", count_errors, py::call_guard<py::gil_scoped_release>());
    module.def("sample_snr", snr_of_frames);
    module.def("expected_error_rates", error_rates);

    // So that tests can hold the decoders against brute force.
    using bits = dense_array<std::uint8_t>;
    py::class_<convolutional_code>(module, "convolutional_code")
        .def(py::init<int, int>())
        .def("encode",
             [](convolutional_code& code, const bits& data) {
                 require(data.size() == code.data_bits(), "the bits", "a codeword's", data.size());
                 bits coded(code.coded_bits());
                 code.encode(data.data(), coded.mutable_data());
                 return coded;
             })
        .def("decode", [](convolutional_code& code, const dense_array<float>& ratios) {
            const auto shape = ratios.unchecked<2>();
            require(shape.shape(1) == code.coded_bits(),
                    "each row",
                    "a codeword's ratios",
                    shape.shape(1));
            bits data({ shape.shape(0), py::ssize_t(code.data_bits()) });
            for (py::ssize_t row = 0; row < shape.shape(0); ++row)
                code.decode(ratios.data(row), data.mutable_data(row));
            return data;
        });
    py::class_<quasi_orthogonal_code>(module, "quasi_orthogonal_code")
        .def(py::init<int>())
        .def("decode", &quasi_orthogonal_code::decode);
    py::class_<sp2_code>(module, "sp2_code")
        .def(py::init<>())
        .def("encode", &sp2_code::encode)
        .def("decode", &sp2_code::decode);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include "blocks/control/power_loader.h"
#include "blocks/data/destination.h"
#include "blocks/data/pdu_collector.h"
#include "blocks/data/relay_bank.h"

#include <gnuradio/cooprelay/alamouti_encoder.h>
#include <gnuradio/cooprelay/combiner.h>
#include <gnuradio/cooprelay/decoder.h>
#include <gnuradio/cooprelay/deframer.h>
#include <gnuradio/cooprelay/differential_decoder.h>
#include <gnuradio/cooprelay/differential_encoder.h>
#include <gnuradio/cooprelay/error_counter.h>
#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/feedback_channel.h>
#include <gnuradio/cooprelay/feedback_selector.h>
#include <gnuradio/cooprelay/framer.h>
#include <gnuradio/cooprelay/path_estimator.h>
#include <gnuradio/cooprelay/relay.h>
#include <gnuradio/cooprelay/sequential_probe.h>

namespace gr::cooprelay {

using namespace py::literals;

namespace {

std::vector<gr_complex>
rows_of(const std::optional<dense_array<gr_complex>>& trace, const frame_format& format, int inputs)
{
    if (!trace)
        return {};
    const int axes = format.ofdm() ? 3 : 2;
    const bool has_inputs = trace->ndim() == axes ? trace->shape(axes - 1) == inputs
                                                  : trace->ndim() == axes - 1 && inputs == 1;
    if (!has_inputs || trace->size() == 0 ||
        (format.ofdm() && trace->shape(1) != format.subcarriers()))
        throw std::invalid_argument(
            py::str("the shape of trace must be (frames, {}{}), got {}")
                .format(format.ofdm() ? std::to_string(format.subcarriers()) + ", " : "",
                        inputs,
                        trace->attr("shape"))
                .cast<std::string>());
    return { trace->data(), trace->data() + trace->size() };
}

phase_selector selector_for(const frame_format& format, const py::object& method)
{
    return to_selector(method, format.groups(), format.paths_per_weight(), format.phase_bits());
}

void bind_source(py::module& module)
{
    block_class<framer>(module, "framer", framer_doc)
        .def(py::init(leniently(&framer::make)), "format"_a, "power"_a = 1.0, "input"_a = "bytes")
        .def("set_power", &framer::set_power, "power"_a, framer_set_power_doc)
        .def("malformed", &framer::malformed, framer_malformed_doc)
        .def("dropped", &framer::dropped, framer_dropped_doc);
}

void bind_relay(py::module& module)
{
    const relay_options defaults;
    block_class<relay>(module, "relay", relay_doc)
        .def(py::init([](const frame_format& format,
                         whole index,
                         double power,
                         double received_power,
                         double theta,
                         whole tracking_frames,
                         bool wait_for_feedback,
                         double feedback_timeout,
                         bool alamouti_encode) {
                 return relay::make(format,
                                    index,
                                    { power,
                                      received_power,
                                      theta,
                                      tracking_frames,
                                      wait_for_feedback,
                                      feedback_timeout,
                                      alamouti_encode });
             }),
             "format"_a,
             "index"_a,
             "power"_a = defaults.power,
             "received_power"_a = defaults.received_power,
             py::kw_only(),
             "theta"_a = defaults.theta,
             "tracking_frames"_a = defaults.tracking_frames,
             "wait_for_feedback"_a = defaults.wait_for_feedback,
             "feedback_timeout"_a = defaults.feedback_timeout,
             "alamouti_encode"_a = defaults.alamouti_encode)
        .def("set_power", &relay::set_power, "power"_a, relay_set_power_doc)
        .def("set_received_power",
             &relay::set_received_power,
             "received_power"_a,
             relay_set_received_power_doc)
        .def("set_theta", &relay::set_theta, "theta"_a, relay_set_theta_doc)
        .def("weight", &relay::weight, relay_weight_doc)
        .def("sign", &relay::sign, relay_sign_doc)
        .def("theta", &relay::theta, relay_theta_doc)
        .def("received_power", &relay::received_power, relay_received_power_doc)
        .def("undecoded", &relay::undecoded, relay_undecoded_doc)
        .def("malformed", &relay::malformed, relay_malformed_doc)
        .def("stale", &relay::stale, relay_stale_doc)
        .def("duplicate", &relay::duplicate, relay_duplicate_doc);

    block_class<relay_bank>(module, "relay_bank")
        .def(py::init(&relay_bank::make))
        .def("_recheck_soon", &relay_bank::recheck_soon);

    block_class<alamouti_encoder>(module, "alamouti_encoder", alamouti_encoder_doc)
        .def(py::init(leniently(&alamouti_encoder::make)), "index"_a);
}

void bind_channels(py::module& module)
{
    const fading_link_options defaults;
    block_class<fading_link>(module, "fading_link", fading_link_doc)
        .def(py::init([](const frame_format& format,
                         whole inputs,
                         lenient<std::vector<gr_complex>> mean,
                         lenient<std::vector<double>> variance,
                         double correlation,
                         double noise_power,
                         lenient<std::uint64_t> seed,
                         whole link_id,
                         std::optional<double> doppler_per_frame,
                         const std::optional<dense_array<gr_complex>>& trace,
                         lenient<std::vector<double>> nakagami_m,
                         lenient<std::vector<double>> shadowing_db,
                         const std::optional<delay_profile>& echoes) {
                 return fading_link::make(format,
                                          { inputs,
                                            mean,
                                            variance,
                                            correlation,
                                            noise_power,
                                            seed,
                                            link_id,
                                            doppler_per_frame,
                                            rows_of(trace, format, inputs),
                                            nakagami_m,
                                            shadowing_db,
                                            echoes.value_or(delay_profile()) });
             }),
             "format"_a,
             "inputs"_a = defaults.inputs,
             py::kw_only(),
             "mean"_a = defaults.mean,
             "variance"_a = defaults.variance,
             "correlation"_a = defaults.correlation,
             "noise_power"_a = defaults.noise_power,
             "seed"_a = defaults.seed,
             "link_id"_a = defaults.link_id,
             "doppler_per_frame"_a = py::none(),
             "trace"_a = py::none(),
             "nakagami_m"_a = defaults.nakagami_m,
             "shadowing_db"_a = defaults.shadowing_db,
             "echoes"_a = py::none())
        .def("set_noise_power",
             &fading_link::set_noise_power,
             "noise_power"_a,
             fading_link_set_noise_power_doc)
        .def("set_mean", leniently(&fading_link::set_mean), "mean"_a, fading_link_set_mean_doc)
        .def("set_variance",
             leniently(&fading_link::set_variance),
             "variance"_a,
             fading_link_set_variance_doc)
        .def("set_doppler_per_frame",
             &fading_link::set_doppler_per_frame,
             "doppler_per_frame"_a,
             fading_link_set_doppler_per_frame_doc)
        .def("set_correlation",
             &fading_link::set_correlation,
             "correlation"_a,
             fading_link_set_correlation_doc);

    block_class<feedback_channel>(module, "feedback_channel", feedback_channel_doc)
        .def(py::init(leniently(&feedback_channel::make)),
             "error_rate"_a = 0.0,
             "loss_rate"_a = 0.0,
             "delay"_a = 0,
             "seed"_a = 0)
        .def("set_error_rate",
             &feedback_channel::set_error_rate,
             "error_rate"_a,
             feedback_channel_set_error_rate_doc)
        .def("set_loss_rate",
             &feedback_channel::set_loss_rate,
             "loss_rate"_a,
             feedback_channel_set_loss_rate_doc)
        .def("malformed", &feedback_channel::malformed, feedback_channel_malformed_doc);
}

void bind_destination(py::module& module)
{
    block_class<path_estimator>(module, "path_estimator", path_estimator_doc)
        .def(py::init(leniently(&path_estimator::make)), "format"_a);

    block_class<feedback_selector>(module, "feedback_selector")
        .def(py::init([](const frame_format& format,
                         const py::object& method,
                         double hysteresis,
                         word predictor,
                         whole horizon,
                         bool hold_first) {
            return feedback_selector::make_phased(format,
                                                  selector_for(format, method),
                                                  { hysteresis, predictor, horizon, hold_first });
        }))
        .def("_set_selector",
             [](feedback_selector& block, const frame_format& format, const py::object& method) {
                 block.set_phase_selector(selector_for(format, method));
             })
        .def("phases", &feedback_selector::phases, feedback_selector_phases_doc)
        .def("signs", &feedback_selector::signs, feedback_selector_signs_doc)
        .def("feedback_age", &feedback_selector::feedback_age, feedback_selector_feedback_age_doc)
        .def("malformed", &feedback_selector::malformed, feedback_selector_malformed_doc);

    block_class<power_loader>(module, "power_loader")
        .def(py::init([](const frame_format& format,
                         whole window,
                         power_loader::learner learn,
                         lenient<std::vector<double>> received_powers,
                         lenient<std::vector<double>> thetas) {
            return gnuradio::make_block_sptr<power_loader>(
                format, window, std::move(learn), received_powers, thetas);
        }))
        .def("malformed", &power_loader::malformed, power_loader_malformed_doc);

    block_class<combiner>(module, "combiner", combiner_doc)
        .def(py::init(leniently(&combiner::make)),
             "format"_a,
             "channel"_a = std::vector<gr_complex>(),
             "tracking"_a = 0.0)
        .def(
            "set_channel", leniently(&combiner::set_channel), "channel"_a, combiner_set_channel_doc)
        .def("snr_db", &combiner::snr_db, combiner_snr_db_doc);

    block_class<decoder>(module, "decoder", decoder_doc)
        .def(py::init([](word modulation, double noise_power) {
                 return decoder::make(modulation.value, noise_power);
             }),
             "modulation"_a = "qpsk",
             "noise_power"_a = 1.0)
        .def(py::init(py::overload_cast<const frame_format&, double>(&decoder::make)),
             "format"_a,
             "noise_power"_a = 1.0)
        .def("set_noise_power",
             &decoder::set_noise_power,
             "noise_power"_a,
             decoder_set_noise_power_doc);

    block_class<decoding_block>(module, "decoding_block")
        .def(py::init(&decoding_block::for_symbols))
        .def_static("open_ends", decoding_block::open_ends)
        .def("good_packets",
             [](const decoding_block& block) { return block.packets().good_packets(); })
        .def("bad_packets",
             [](const decoding_block& block) { return block.packets().bad_packets(); });

    with_choices(py::class_<destination, decoding_block, std::shared_ptr<destination>>(
                     module, "destination"))
        .def(py::init([](const frame_format& format, bool packets, bool predicts, whole horizon) {
            return gnuradio::make_block_sptr<destination>(
                format, packets, policy_options{ predicts, horizon });
        }));

    block_class<deframer>(module, "deframer", deframer_doc)
        .def(py::init(leniently(&deframer::make)), "format"_a)
        .def("good_packets", &deframer::good_packets, deframer_good_packets_doc)
        .def("bad_packets", &deframer::bad_packets, deframer_bad_packets_doc);

    block_class<pdu_collector>(module, "pdu_collector")
        .def(py::init([] { return gnuradio::make_block_sptr<pdu_collector>(); }))
        .def("take", [](pdu_collector& collector) {
            py::list pdus;
            for (const auto& [sequence, bytes] : collector.take())
                pdus.append(py::make_tuple(sequence, py::bytes(bytes)));
            return pdus;
        });

    block_class<error_counter>(module, "error_counter", error_counter_doc)
        .def(py::init(leniently(&error_counter::make)), "format"_a, "unit_frames"_a = 1)
        .def("tally", &error_counter::tally, error_counter_tally_doc)
        .def("ber", &error_counter::ber, error_counter_ber_doc)
        .def("bler", &error_counter::bler, error_counter_bler_doc)
        .def("recent_ber", &error_counter::recent_ber, error_counter_recent_ber_doc)
        .def("reset", &error_counter::reset, error_counter_reset_doc);
}

void bind_differential(py::module& module)
{
    block_class<differential_encoder>(module, "differential_encoder", differential_encoder_doc)
        .def(py::init(leniently(&differential_encoder::make)), "format"_a);

    block_class<differential_decoder>(module, "differential_decoder", differential_decoder_doc)
        .def(py::init(leniently(&differential_decoder::make)), "format"_a);

    block_class<sequential_probe>(module, "sequential_probe", sequential_probe_doc)
        .def(py::init(leniently(&sequential_probe::make)),
             "format"_a,
             "enabled"_a = true,
             "settling_frames"_a = 0)
        .def("set_enabled",
             &sequential_probe::set_enabled,
             "enabled"_a,
             sequential_probe_set_enabled_doc)
        .def("signs", &sequential_probe::signs, sequential_probe_signs_doc);
}

} // namespace

void choose_by(weight_chooser& chooser, const frame_format& format, const py::object& method)
{
    const bool is_on = !method.equal(py::str("none"));
    chooser.set_selector(format.differential() ? phase_selector() : selector_for(format, method),
                         is_on);
}

void bind_blocks(py::module& module)
{
    py::class_<guarded_block, gr::block, gr::basic_block, std::shared_ptr<guarded_block>>(
        module, "guarded_block")
        .def("failure", &guarded_block::failure, guarded_block_failure_doc)
        .def("set_label", &guarded_block::set_label, "label"_a, guarded_block_set_label_doc);
    module.def("first_failure", first_failure);
    module.def("word_in", [](const pmt::pmt_t& message) { return parse_feedback(message).word; });
    bind_source(module);
    bind_relay(module);
    bind_channels(module);
    bind_destination(module);
    bind_differential(module);
}

} // namespace gr::cooprelay

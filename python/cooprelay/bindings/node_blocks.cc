// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "status.h"

#include "blocks/radio/air_feedback.h"
#include "blocks/radio/lan_feedback.h"
#include "blocks/radio/radio_destination.h"
#include "blocks/radio/radio_relay.h"
#include "blocks/radio/radio_source.h"

namespace gr::cooprelay {
namespace {

template <typename Block>
using transmitting_class = py::class_<Block, transmitting_block, std::shared_ptr<Block>>;

template <typename Block, typename... Arguments>
auto made_from()
{
    return py::init([](lenient_for<Arguments>... arguments) {
        return gnuradio::make_block_sptr<Block>(arguments...);
    });
}

using counts = std::map<std::string, std::uint64_t>;
using text = const std::string&;

void bind_lan(py::module& module)
{
    module.attr("HELLO_SECONDS") = lan_end::hello_seconds;
    py::class_<lan_announcer::peer>(module, "lan_peer")
        .def_readonly("first", &lan_announcer::peer::first)
        .def_readonly("last", &lan_announcer::peer::last)
        .def_property_readonly("introduction", [](const lan_announcer::peer& peer) {
            return py::bytes(peer.introduction());
        });
    py::class_<lan_listener>(module, "lan_listener")
        .def(py::init<text, std::string, text, bool>())
        .def("counts", &lan_listener::counts)
        .def("acknowledgements", [](lan_listener& listener, double timeout) {
            std::vector<lan_message> heard;
            {
                const py::gil_scoped_release released;
                heard = listener.receive(timeout);
            }
            py::list bodies;
            for (const lan_message& message : heard)
                if (message.kind == lan_message::acknowledgement)
                    bodies.append(py::bytes(message.body));
            return bodies;
        });
    block_class<feedback_sender>(module, "feedback_sender")
        .def(made_from<feedback_sender, std::string, std::string>())
        .def("_peers", [](feedback_sender& block) { return block.announcer.peers(); })
        .def("_delivered", [](feedback_sender& block) { return block.announcer.delivered(); })
        .def("_acknowledge",
             [](feedback_sender& block, text body) { block.announcer.acknowledge(body); })
        .def("_counts", [](feedback_sender& block) {
            block.announcer.peers(); // reads the greetings, also while there is nothing to send
            counts all = block.announcer.counts();
            all["malformed"] += block.malformed();
            all["sign_changes"] = block.words.changes();
            return all;
        });
    block_class<feedback_receiver>(module, "feedback_receiver")
        .def(made_from<feedback_receiver, std::string, std::string, std::string, int>())
        .def("_counts", [](feedback_receiver& block) { return block.listener.counts(); });
}

void bind_air(py::module& module)
{
    transmitting_class<air_feedback_sender>(module, "air_feedback_sender")
        .def(made_from<air_feedback_sender, const burst_format&, std::string, double, double>())
        .def_readonly("_node", &air_feedback_sender::node)
        .def("_malformed", [](air_feedback_sender& block) { return block.malformed(); });
    block_class<air_feedback_receiver>(module, "air_feedback_receiver")
        .def(made_from<air_feedback_receiver, const burst_format&, std::string, int>())
        .def_readonly("_node", &air_feedback_receiver::node)
        .def("_take_pieces", &air_feedback_receiver::take_pieces);
}

} // namespace

void bind_node_blocks(py::module& module)
{
    const sender_options defaults;
    block_class<transmitting_block>(module, "transmitting_block")
        .def("set_level",
             &transmitting_block::set_level,
             "level"_a,
             transmitting_block_set_level_doc)
        .def("_fill_packets", &transmitting_block::fill_packets)
        .def("set_mixer_frequency",
             &transmitting_block::set_mixer_frequency,
             "frequency"_a,
             transmitting_block_set_mixer_frequency_doc);

    transmitting_class<radio_source>(module, "radio_source", radio_source_doc)
        .def(made_from<radio_source, const burst_format&, text, double, double>(),
             "format"_a,
             "input"_a = "bytes",
             "level"_a = defaults.level,
             "delay"_a = 0)
        .def("malformed", &radio_source::malformed, radio_source_malformed_doc)
        .def("dropped", &radio_source::dropped, radio_source_dropped_doc)
        .def(
            "status",
            [](const radio_source& block) { return status_of(block.status()); },
            radio_source_status_doc);

    transmitting_class<radio_relay>(module, "radio_relay", radio_relay_doc)
        .def(made_from<radio_relay, const burst_format&, int, double, double, double, bool>(),
             "format"_a,
             "index"_a,
             "level"_a = defaults.level,
             "delay"_a = 0,
             "theta"_a = 1,
             "continuous"_a = false)
        .def("set_theta", &radio_relay::set_theta, "theta"_a, radio_relay_set_theta_doc)
        .def("theta", &radio_relay::theta, radio_relay_theta_doc)
        .def("malformed", &radio_relay::malformed, radio_relay_malformed_doc)
        .def("stale", &radio_relay::stale, radio_relay_stale_doc)
        .def("duplicate", &radio_relay::duplicate, radio_relay_duplicate_doc)
        .def(
            "status",
            [](const radio_relay& block) { return status_of(block.status()); },
            radio_relay_status_doc);

    with_choices(block_class<radio_destination>(module, "radio_destination"))
        .def(py::init(
            [](const burst_format& format, bool predicts, bool holds_first, int feedback_delay) {
                return gnuradio::make_block_sptr<radio_destination>(
                    format, destination_options{ predicts, holds_first, feedback_delay });
            }))
        .def_readonly("node", &radio_destination::node);
    bind_lan(module);
    bind_air(module);
}

} // namespace gr::cooprelay

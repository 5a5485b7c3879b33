// SPDX-License-Identifier: GPL-3.0-or-later
// The nodes without their blocks, for networks in one thread.
#include "status.h"

#include "coding/payload_code.h"
#include "feedback/impairments.h"
#include "kernel/packet.h"
#include "side_channel/lan_wire.h"

namespace gr::cooprelay {
namespace {

template <typename Node>
py::class_<Node> node_class(py::module& module, const char* name)
{
    return py::class_<Node>(module, name).def("status", [](const Node& node) {
        return status_of(node);
    });
}

//! What a node returns is valid until it is asked again.
constexpr auto lent = py::return_value_policy::reference;

void bind_parts(py::module& module)
{
    py::class_<radio_time>(module, "radio_time");
    py::class_<timed_burst>(module, "timed_burst");
    py::class_<transmit_report>(module, "transmit_report");
    py::class_<burst_sender>(module, "burst_sender").def("take", &burst_sender::take);
    py::class_<burst_listener>(module, "burst_listener")
        .def("silent_relays", &burst_listener::silent_relays);
    py::class_<node_timing>(module, "node_timing")
        .def(py::init<const burst_format&>())
        .def_readonly("destination_packet", &node_timing::destination_packet)
        .def_readonly("relay_packet", &node_timing::relay_packet);
    py::class_<impaired_link>(module, "impaired_link")
        .def(py::init<std::uint64_t, int>())
        .def("carry", &impaired_link::carry);
    py::class_<equalised_burst>(module, "equalised_burst")
        .def_readonly("slot", &equalised_burst::slot)
        .def_property_readonly("symbols",
                               [](const equalised_burst& burst) {
                                   return dense_array<cfloat>(burst.symbols.size(),
                                                              burst.symbols.data());
                               })
        .def_property_readonly("sounded", [](const equalised_burst& burst) {
            const path_report report = burst.report ? *burst.report : path_report{ 0, {}, NAN };
            return std::pair(report.paths, report.noise_power);
        });
}

void bind_payloads(py::module& module)
{
    using labels = dense_array<std::uint8_t>;
    py::class_<payload_code>(module, "payload_code")
        .def(py::init<const frame_format&>())
        .def("decode", [](payload_code& code, const equalised_burst& burst) {
            require(int(burst.symbols.size()) == code.symbols(),
                    "the burst",
                    "of this format",
                    burst.symbols.size());
            labels decided(code.labels());
            code.decode(burst.symbols.data(), burst.snrs, decided.mutable_data());
            return decided;
        });
    py::class_<packet_codec>(module, "packet_codec")
        .def(py::init<const frame_format&>())
        .def("encode",
             [](packet_codec& codec, std::uint32_t sequence, const std::string& content) {
                 labels coded(codec.labels());
                 const auto* bytes = reinterpret_cast<const std::uint8_t*>(content.data());
                 codec.encode({ sequence,
                                true,
                                true,
                                bytes,
                                std::min<int>(content.size(), codec.capacity()) },
                              coded.mutable_data());
                 return coded;
             })
        .def("decode", [](packet_codec& codec, const labels& heard) -> py::object {
            const auto good =
                heard.size() == codec.labels() ? codec.decode(heard.data()) : std::nullopt;
            if (!good)
                return py::none();
            return py::make_tuple(
                good->sequence,
                py::bytes(reinterpret_cast<const char*>(good->bytes), good->length));
        });
}

void bind_seals(py::module& module)
{
    py::enum_<fate>(module, "fate")
        .value("malformed", fate::malformed)
        .value("forged", fate::forged)
        .value("replayed", fate::replayed);
    py::class_<lan_message>(module, "lan_message")
        .def_static("opened", &lan_message::opened)
        .def("to_word", &lan_message::to_word)
        .def("sealed", [](const lan_message& message, const std::string& key) {
            return py::bytes(message.sealed(key));
        });
    py::class_<air_seal>(module, "air_seal")
        .def(py::init<const burst_format&, std::string>())
        .def("close", &air_seal::close)
        .def("open", &air_seal::open);
}

void bind_air_messages(py::module& module)
{
    py::class_<air_message>(module, "air_message")
        .def(py::init([](int kind, std::uint64_t content) { return air_message{ kind, content }; }))
        .def_readonly("kind", &air_message::kind)
        .def_readonly("content", &air_message::content)
        .def_property_readonly("repeater", &air_message::repeater)
        .def("to_word", &air_message::to_word);
    node_class<message_sender>(module, "message_sender")
        .def(py::init(
            [](const burst_format& format, const std::string& key, double level, double delay) {
                return new message_sender(format, key, { level, delay });
            }))
        .def_readonly("transmitter", &message_sender::transmitter)
        .def("take", &message_sender::take)
        .def("note_burst",
             [](message_sender& node, const equalised_burst& burst) {
                 node.note_burst(burst.slot, burst.arrived);
             })
        .def("wants_piece", &message_sender::wants_piece)
        .def("offer", &message_sender::offer)
        .def("next_burst", &message_sender::next_burst, lent);
    py::class_<message_receiver>(module, "message_receiver")
        .def(py::init<const burst_format&, const std::string&, bool>())
        .def_readonly("receiver", &message_receiver::receiver)
        .def("next", &message_receiver::next)
        .def("bytes", &message_receiver::bytes)
        .def("counts", &message_receiver::counts);
}

} // namespace

void bind_nodes(py::module& module)
{
    bind_parts(module);
    bind_payloads(module);
    bind_air_messages(module);
    bind_seals(module);
    node_class<source_node>(module, "source_node")
        .def(py::init([](const burst_format& format, double level, double delay) {
            return new source_node(format, { level, delay });
        }))
        .def_readonly("transmitter", &source_node::transmitter)
        .def("has_slot", &source_node::has_slot)
        .def("send", [](source_node& node, const dense_array<std::uint8_t>& labels) {
            const int wanted = node.transmitter.format().frame().frame_labels();
            require(labels.size() == wanted,
                    "the number of labels",
                    std::to_string(wanted),
                    labels.size());
            return node.send(labels.data());
        });
    node_class<relay_node>(module, "relay_node")
        .def(py::init(
            [](const burst_format& format, int index, double level, double delay, double theta) {
                auto node =
                    std::make_unique<relay_node>(format, index, sender_options{ level, delay });
                node->stage.set_theta(theta);
                return node;
            }))
        .def_readonly("receiver", &relay_node::receiver)
        .def_readonly("transmitter", &relay_node::transmitter)
        .def("take", [](relay_node& node, const feedback_word& word) { node.take({ word }); })
        .def("repeat",
             [](relay_node& node, std::vector<std::uint8_t> bytes) {
                 node.repeater.take(std::move(bytes));
             })
        .def("next_burst", &relay_node::next_burst, lent);
    node_class<destination_node>(module, "destination_node")
        .def(py::init(
            [](const burst_format& format, bool predicts, bool holds_first, int feedback_delay) {
                return new destination_node(
                    format, { predicts, holds_first, feedback_delay }, stderr_notifier());
            }))
        .def_readonly("receiver", &destination_node::receiver)
        .def("set_selector",
             [](destination_node& node, const py::object& method) {
                 choose_by(node.chooser, node.format().frame(), method);
             })
        .def("feedback_age", &destination_node::feedback_age)
        .def(
            "next_burst",
            [](destination_node& node, const py::function& send) {
                return node.next_burst([&](feedback_word word) { send(std::move(word)); });
            },
            lent);
}

} // namespace gr::cooprelay

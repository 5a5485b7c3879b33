// SPDX-License-Identifier: GPL-3.0-or-later
#include "lan.h"

#include <openssl/rand.h>
#include <unistd.h>
#include <zmq.h>

#include <filesystem>
#include <stdexcept>
#include <utility>

namespace gr::cooprelay {
namespace {

//! A routing id starts with this, and goes on with the nonce and the introduction.
constexpr std::string_view route_prefix = "CR1";
constexpr std::size_t introduction_start = route_prefix.size() + lan_message::nonce_bytes;
//! Ends the id of a listener that takes words with slots. An earlier release reads past it.
constexpr char slots_mark = ' ';

double steady_seconds()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

bool is_introduced(const std::string& route)
{
    return route.size() > introduction_start && route.rfind(route_prefix, 0) == 0;
}

bool takes_slots(const std::string& route)
{
    return is_introduced(route) && route.back() == slots_mark;
}

[[noreturn]] void fail_to(const std::string& what)
{
    throw std::runtime_error("cannot " + what + ": " + zmq_strerror(zmq_errno()));
}

std::shared_ptr<void> open_socket(int type)
{
    // A context lasts as long as its process, and its thread does not survive a fork.
    static std::mutex mutex;
    static std::map<pid_t, void*> contexts;
    const std::lock_guard lock(mutex);
    void*& context = contexts[getpid()];
    void* socket = zmq_socket(context ? context : context = zmq_ctx_new(), type);
    if (!socket)
        fail_to("open a socket");
    return { socket, zmq_close };
}

//! The parts of the next message; none if there is none.
std::vector<std::string> read_parts(void* socket)
{
    std::vector<std::string> parts;
    zmq_msg_t part;
    zmq_msg_init(&part);
    while (zmq_msg_recv(&part, socket, ZMQ_DONTWAIT) >= 0) {
        parts.emplace_back(static_cast<const char*>(zmq_msg_data(&part)), zmq_msg_size(&part));
        if (!zmq_msg_more(&part))
            break;
    }
    zmq_msg_close(&part);
    return parts;
}

} // namespace

lan_end::lan_end(int socket_type, std::string key)
    : d_key(std::move(key)), d_socket(open_socket(socket_type))
{
    const std::int64_t largest = lan_message::largest_bytes; // ZeroMQ hangs up on anything larger
    zmq_setsockopt(d_socket.get(), ZMQ_MAXMSGSIZE, &largest, sizeof largest);
    set_option(ZMQ_LINGER, 0);
    set_option(ZMQ_SNDHWM, 16);
}

void lan_end::set_option(int option, int value)
{
    zmq_setsockopt(d_socket.get(), option, &value, sizeof value);
}

bool lan_end::write(const std::string& route, const lan_message& message)
{
    const auto write_part = [this](const std::string& part, int flags) {
        return zmq_send(d_socket.get(), part.data(), part.size(), ZMQ_DONTWAIT | flags) >= 0;
    };
    const std::string data = message.sealed(d_key);
    return (route.empty() || write_part(route, ZMQ_SNDMORE)) && write_part(data, 0);
}

void lan_end::read(bool routed, const std::function<fate(const std::string&, lan_message&)>& judge)
{
    constexpr int most_reads = 256; // bounds what a flood can cost the caller in one go
    static const std::map<fate, std::string> reasons{
        { fate::malformed, "that are not of its version 1. Does another program use the address?" },
        { fate::forged,
          "that are damaged, or made with another key. Give every node the same key_file." },
        { fate::replayed,
          "that are not new. If the destination's clock was set back, restart this node." }
    };
    for (int reads = 0; reads < most_reads; ++reads) {
        const std::vector<std::string> parts = read_parts(d_socket.get());
        if (parts.empty())
            return;
        auto opened = parts.size() == 1u + routed ? lan_message::opened(parts.back(), d_key)
                                                  : fate::malformed;
        lan_message* message = std::get_if<lan_message>(&opened);
        const fate result = message ? judge(parts[0], *message) : std::get<fate>(opened);
        if (result != fate::accepted)
            d_warn(reasons.at(result), "the side channel drops messages " + reasons.at(result));
        d_counts.add(result);
    }
}

std::string lan_announcer::peer::introduction() const
{
    return is_introduced(route) ? route.substr(introduction_start) : "";
}

lan_announcer::lan_announcer(const std::string& address, std::string key)
    : lan_end(ZMQ_ROUTER, std::move(key))
{
    // ZeroMQ deletes whatever has the socket's name.
    if (std::error_code unknown; address.rfind("ipc://", 0) == 0) {
        const auto found = std::filesystem::symlink_status(address.substr(6), unknown);
        if (exists(found) && !is_socket(found))
            throw std::runtime_error("cannot listen on " + address + ": a file has that name");
    }
    set_option(ZMQ_ROUTER_HANDOVER, 1); // a listener that reconnects keeps its routing id
    if (zmq_bind(d_socket.get(), address.c_str()) != 0)
        fail_to("listen on " + address);
}

void lan_announcer::send(const feedback_word& word, bool changed)
{
    constexpr double repeat_seconds = 0.05;
    const std::lock_guard lock(d_mutex);
    const bool is_news = changed || steady_seconds() > d_repeat_at;
    if (is_news) {
        d_repeat_at = steady_seconds() + repeat_seconds;
        meet_listeners();
    }
    for (const auto& [nonce, listener] : d_listeners)
        if (const bool with_slot = word.slot && takes_slots(listener.route); is_news || with_slot) {
            send_to(nonce, lan_message::of_word(word, with_slot));
            d_delivered = true;
        }
}

void lan_announcer::acknowledge(const std::string& body)
{
    const std::lock_guard lock(d_mutex);
    meet_listeners();
    for (const auto& [nonce, listener] : d_listeners)
        if (!takes_slots(listener.route))
            send_to(nonce, { lan_message::acknowledgement, body });
}

void lan_announcer::send_to(const std::string& nonce, lan_message message)
{
    message.nonce = nonce;
    message.counter = ++d_counter;
    write(d_listeners.at(nonce).route, message);
}

std::vector<lan_announcer::peer> lan_announcer::peers()
{
    const std::lock_guard lock(d_mutex);
    meet_listeners();
    std::vector<peer> found;
    for (const auto& [nonce, listener] : d_listeners)
        found.push_back(listener);
    return found;
}

void lan_announcer::meet_listeners()
{
    constexpr double forget_seconds = 5;
    constexpr std::size_t most_listeners = 64;
    const double now = steady_seconds();
    for (auto each = d_listeners.begin(); each != d_listeners.end();)
        each = now - each->second.last > forget_seconds ? d_listeners.erase(each) : std::next(each);
    read(true, [&](const std::string& route, const lan_message& greeting) {
        const auto known = d_listeners.find(greeting.nonce);
        const bool is_known = known != d_listeners.end();
        if (greeting.kind != lan_message::hello)
            return fate::malformed;
        if (is_known && greeting.counter <= known->second.counter)
            return fate::replayed;
        if (is_known || d_listeners.size() < most_listeners)
            d_listeners[greeting.nonce] = {
                route, greeting.counter, is_known ? known->second.first : now, now
            };
        else
            d_warn("full",
                   "the side channel serves " + std::to_string(most_listeners) +
                       " listeners, and more have come");
        return fate::accepted;
    });
}

lan_listener::lan_listener(const std::string& address,
                           std::string key,
                           const std::string& introduction,
                           bool wants_words)
    : lan_end(ZMQ_DEALER, std::move(key)), d_nonce(lan_message::nonce_bytes, 0)
{
    if (RAND_bytes(reinterpret_cast<unsigned char*>(d_nonce.data()), d_nonce.size()) != 1)
        throw std::runtime_error("OpenSSL cannot draw a nonce");
    std::string id = std::string(route_prefix) + d_nonce + introduction;
    if (wants_words)
        id += slots_mark;
    set_option(ZMQ_IMMEDIATE, 1);
    set_option(ZMQ_HEARTBEAT_IVL, 1000);
    set_option(ZMQ_HEARTBEAT_TIMEOUT, 5000);
    if (zmq_setsockopt(d_socket.get(), ZMQ_ROUTING_ID, id.data(), id.size()) != 0 ||
        zmq_connect(d_socket.get(), address.c_str()) != 0)
        fail_to("connect to " + address);
}

std::vector<lan_message> lan_listener::receive(double timeout)
{
    // Writing fails until the connection stands.
    if (const double now = steady_seconds();
        now >= d_next_hello &&
        write("", { lan_message::hello, "", d_nonce, std::uint64_t(now * 1e9) }))
        d_next_hello = now + hello_seconds;
    zmq_pollitem_t waiting{ d_socket.get(), 0, ZMQ_POLLIN, 0 };
    std::vector<lan_message> messages;
    if (zmq_poll(&waiting, 1, std::lround(timeout * 1000)) > 0)
        read(false, [&](const std::string&, lan_message& message) {
            if (message.nonce != d_nonce || message.counter <= d_newest)
                return fate::replayed;
            d_newest = message.counter;
            messages.push_back(std::move(message));
            return fate::accepted;
        });
    return messages;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/guarded_block.h>

#include "affinity.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::cooprelay {
namespace {

std::mutex first_failure_mutex;
std::string first_failure_text;

std::string reason_of(const std::exception& error)
{
    const std::string text = error.what(); // Python's go on with a traceback
    return text.substr(0, text.find("\n\n"));
}

} // namespace

std::string first_failure()
{
    const std::lock_guard lock(first_failure_mutex);
    return first_failure_text;
}

guarded_block::guarded_block(const std::string& name,
                             gr::io_signature::sptr inputs,
                             gr::io_signature::sptr outputs)
    : gr::block(name, std::move(inputs), std::move(outputs))
{
    // Waking a thread costs more than our kernels take for the default 8192 samples.
    constexpr long buffer_samples = 32768;
    if (output_signature()->max_streams() > 0)
        set_min_output_buffer(0, buffer_samples);
    set_msg_handler(d_system_port, [this](const pmt::pmt_t& message) {
        drain_messages();
        d_sender_finished = true;
        system_handler(message);
    });
}

std::string guarded_block::failure() const
{
    const std::lock_guard lock(d_notes_mutex);
    return d_failure;
}

void guarded_block::set_label(const std::string& label)
{
    const std::lock_guard lock(d_notes_mutex);
    d_label = label;
}

std::string guarded_block::label() const
{
    const std::lock_guard lock(d_notes_mutex);
    return d_label.empty() ? alias() : d_label;
}

void guarded_block::warn_once(const std::string& subject, const std::string& text) const
{
    const std::string own = label();
    const std::lock_guard lock(d_notes_mutex);
    if (d_warned.insert(subject).second)
        gr::logger(own).warn("{:s}", text);
}

std::function<void(const std::string&, const std::string&)> guarded_block::warner() const
{
    return
        [this](const std::string& subject, const std::string& text) { warn_once(subject, text); };
}

void guarded_block::warn_of_signs(int phase_bits, const char* instead) const
{
    if (phase_bits > 1)
        warn_once(
            "signs",
            fmt::format("with phase_bits = {} a sign is only the nearest to the weight. Use {}.",
                        phase_bits,
                        instead));
}

void guarded_block::warn_malformed(const pmt::pmt_t& message, const std::string& expected)
{
    if (const std::lock_guard lock(d_notes_mutex); d_warned.count("malformed"))
        return;
    warn_once("malformed",
              fmt::format("a message must be {}, got {:.80}. It and any like it are ignored.",
                          expected,
                          pmt::write_string(message)));
}

void guarded_block::fail(const std::string& reason, bool log)
{
    const std::string own = label();
    {
        const std::scoped_lock lock(d_notes_mutex, first_failure_mutex);
        if (d_failed.exchange(true))
            return;
        d_failure = log ? own + ": " + reason : reason;
        if (first_failure_text.empty())
            first_failure_text = d_failure;
    }
    if (log)
        gr::logger(own).error("{:s}", reason);
    // A block without streams stays to empty its queue, so it must tell its receivers itself.
    notify_msg_neighbors();
}

int guarded_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    try {
        using clock = std::chrono::steady_clock;
        if (auto due = d_recheck_at.load(std::memory_order_relaxed);
            due != clock::time_point() && clock::now() > due &&
            d_recheck_at.compare_exchange_strong(due, {}))
            check_network(false);
        if (!d_failed)
            return process(noutput_items, ninput_items, input_items, output_items);
    } catch (const std::exception& error) {
        fail(reason_of(error));
    }
    return WORK_DONE;
}

int guarded_block::process(int,
                           const gr_vector_int&,
                           const gr_vector_const_void_star&,
                           const gr_vector_void_star&)
{
    return WORK_DONE;
}

void guarded_block::on_message(const pmt::pmt_t& port,
                               std::function<void(const pmt::pmt_t&)> handler)
{
    message_port_register_in(port);
    auto& waiting = d_ports[port];
    set_msg_handler(port,
                    [this, &waiting, handler = std::move(handler)](const pmt::pmt_t& message) {
                        if (waiting > 0) // a script's _post() goes past post(), and is not counted
                            --waiting;
                        try {
                            if (!d_failed)
                                handler(message);
                        } catch (const std::exception& error) {
                            fail(reason_of(error));
                        }
                        // Or a stop would wait for the whole queue.
                        boost::this_thread::interruption_point();
                    });
}

void guarded_block::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (waiting_messages(port) >= most_waiting_messages)
        return warn_once("full",
                         fmt::format("{} messages wait at its port {}, so new ones are dropped. "
                                     "Send them more slowly.",
                                     most_waiting_messages,
                                     pmt::write_string(port)));
    if (const auto counted = d_ports.find(port); counted != d_ports.end())
        ++counted->second;
    _post(std::move(port), std::move(message));
}

int guarded_block::waiting_messages(const pmt::pmt_t& port) const
{
    const auto counted = d_ports.find(port);
    return counted == d_ports.end() ? 0 : counted->second.load();
}

bool guarded_block::check_topology(int, int outputs)
{
    for (int port = 0; port < outputs; ++port)
        if (max_output_buffer(port) > 0 && max_output_buffer(port) < output_multiple())
            set_max_output_buffer(port, output_multiple());
    return true;
}

void guarded_block::set_processor_affinity(const std::vector<int>& cores)
{
    require_usable_cores(cores);
    gr::block::set_processor_affinity(cores);
}

void guarded_block::drain_messages()
{
    for (const auto& [port, waiting] : d_ports)
        while (const pmt::pmt_t message = delete_head_nowait(port))
            dispatch_msg(port, message);
}

void guarded_block::sleep_until_woken(std::chrono::microseconds at_most)
{
    // The scheduler has no state for "waiting for a message": returning 0 would spin.
    {
        auto& scheduler = detail()->d_tpb;
        gr::thread::scoped_lock lock(scheduler.mutex);
        if (!scheduler.input_changed)
            scheduler.input_cond.timed_wait(lock, boost::posix_time::microseconds(at_most.count()));
        scheduler.input_changed = false;
    }
    boost::this_thread::interruption_point();
    if (const pmt::pmt_t message = delete_head_nowait(d_system_port))
        dispatch_msg(d_system_port, message);
}

bool guarded_block::receivers_finished(const pmt::pmt_t& port)
{
    const auto receivers = wiring::subscribers(*this, port);
    const auto done = [](const gr::block_sptr& receiver) { return receiver->detail()->done(); };
    return !receivers.empty() && std::all_of(receivers.begin(), receivers.end(), done);
}

void guarded_block::await_receivers(const pmt::pmt_t& port)
{
    for (const gr::block_sptr& receiver : wiring::subscribers(*this, port))
        for (const auto* ours = dynamic_cast<guarded_block*>(receiver.get());
             ours && !ours->d_sender_finished && ours->waiting_messages(port) > longest_queue;)
            boost::this_thread::sleep(boost::posix_time::milliseconds(1));
}

bool guarded_block::input_exhausted(int port) const
{
    const auto input = detail()->input(port);
    gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() == 0;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/guarded_block.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_reader.h>

namespace gr::cooprelay {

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

bool guarded_block::start()
{
    forget_finished_sender();
    return true;
}

std::string guarded_block::failure() const { return d_failed ? d_failure : ""; }

void guarded_block::fail(const std::string& reason)
{
    if (d_failed)
        return;
    d_failure = name() + ": " + reason;
    d_failed = true;
    d_logger->error("{:s}", reason);
    // A block without streams stays to empty its queue, so it must tell its receivers itself.
    notify_msg_neighbors();
}

int guarded_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    try {
        if (!d_failed)
            return process(noutput_items, ninput_items, input_items, output_items);
    } catch (const std::exception& error) {
        fail(error.what());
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
    d_ports.push_back(port);
    set_msg_handler(port, [this, handler = std::move(handler)](const pmt::pmt_t& message) {
        try {
            if (!d_failed)
                handler(message);
        } catch (const std::exception& error) {
            fail(error.what());
        }
        // Or a stop would wait for the whole queue.
        boost::this_thread::interruption_point();
    });
}

void guarded_block::drain_messages()
{
    for (const auto& port : d_ports)
        while (const pmt::pmt_t message = delete_head_nowait(port))
            dispatch_msg(port, message);
}

void guarded_block::sleep_until_woken(std::chrono::milliseconds at_most)
{
    // The scheduler has no state for "waiting for a message": returning 0 would spin.
    {
        auto& scheduler = detail()->d_tpb;
        gr::thread::scoped_lock lock(scheduler.mutex);
        if (!scheduler.input_changed)
            scheduler.input_cond.timed_wait(lock, boost::posix_time::milliseconds(at_most.count()));
        scheduler.input_changed = false;
    }
    boost::this_thread::interruption_point();
    if (const pmt::pmt_t message = delete_head_nowait(d_system_port))
        dispatch_msg(d_system_port, message);
}

bool guarded_block::receivers_finished(const pmt::pmt_t& port)
{
    const pmt::pmt_t receivers = message_subscribers(port);
    for (pmt::pmt_t rest = receivers; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto receiver =
            gr::cast_to_block_sptr(global_block_registry.block_lookup(pmt::caar(rest)));
        if (!receiver->detail()->done())
            return false;
    }
    return pmt::is_pair(receivers);
}

bool guarded_block::input_exhausted() const
{
    const auto input = detail()->input(0);
    gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() == 0;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cooprelay/api.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief The base of every block here: one that fails ends its flowgraph.
 *
 * GNU Radio lets an exception kill the block's thread alone, and its neighbours then wait
 * for ever. It also lets a block finish with messages unread. This class prevents both.
 */
class COOPRELAY_API guarded_block : public gr::block
{
public:
    //! Why the block ended its stream; empty if it has not failed.
    std::string failure() const;

    bool start() override;

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    guarded_block(const std::string& name,
                  gr::io_signature::sptr inputs,
                  gr::io_signature::sptr outputs);

    //! general_work(), under guard. Blocks with message ports alone do not override it.
    virtual int process(int noutput_items,
                        const gr_vector_int& ninput_items,
                        const gr_vector_const_void_star& input_items,
                        const gr_vector_void_star& output_items);

    //! Registers an input port, with its handler under guard.
    void on_message(const pmt::pmt_t& port, std::function<void(const pmt::pmt_t&)> handler);
    void drain_messages();
    //! Sleeps until a message or an item arrives, or the flowgraph is stopped.
    void sleep_until_woken(std::chrono::milliseconds at_most);

    //! Whether a block that sends us messages has finished.
    bool sender_finished() const { return d_sender_finished; }
    void forget_finished_sender() { d_sender_finished = false; }
    //! Whether there are blocks on \p port, and the streams of all have ended.
    bool receivers_finished(const pmt::pmt_t& port);
    //! Whether input 0 has ended and holds nothing more.
    bool input_exhausted() const;

private:
    void fail(const std::string& reason);

    std::vector<pmt::pmt_t> d_ports;
    bool d_sender_finished = false;
    std::atomic<bool> d_failed{ false };
    std::string d_failure;
};

} // namespace gr::cooprelay

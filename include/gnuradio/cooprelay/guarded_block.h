// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cooprelay/api.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

namespace gr::cooprelay {

namespace wiring {
struct part;
}

/*!
 * \brief The base of every block here: one that fails ends its flowgraph.
 *
 * GNU Radio lets an exception kill the block's thread alone, and its neighbours then wait
 * for ever. It also lets a block finish with messages unread. This class prevents both.
 * As a flowgraph starts, it also checks that our blocks in it fit together.
 */
class COOPRELAY_API guarded_block : public gr::block
{
public:
    //! Why the block ended its stream; empty if it has not failed.
    std::string failure() const;

    //! Sets the name by which warnings and failures call this block.
    //! \param label any text; it need not be unique
    void set_label(const std::string& label);

    bool start() override;
    bool stop() override;
    //! Raises a limit on the output buffer that is too low for one step of this block's work.
    bool check_topology(int inputs, int outputs) override;
    //! Refuses cores that cannot be used, for which GNU Radio's start would wait for ever.
    void set_processor_affinity(const std::vector<int>& cores) override;
    //! Drops \p message, with one warning, if most_waiting_messages already wait at \p port.
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

    static constexpr int most_waiting_messages = 65536;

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

    //! Tells the check of the network what this block is. Any thread may call it.
    virtual void describe(wiring::part&) const {}
    //! Called before a run in which the block's inputs start at the beginning of a frame again.
    virtual void begin_afresh() {}
    //! For setters: checks the network again, once the other blocks' setters have had time.
    void recheck_soon();
    std::string label() const;
    //! Logs \p text, unless this block has already warned of \p subject.
    void warn_once(const std::string& subject, const std::string& text) const;
    //! For callers who ask for signs while the feedback has more phases than two.
    void warn_of_signs(int phase_bits, const char* instead) const;
    void warn_malformed(const pmt::pmt_t& message, const std::string& expected);
    //! warn_once(), for a class that this block holds.
    std::function<void(const std::string&, const std::string&)> warner() const;

    //! Registers an input port, with its handler under guard.
    void on_message(const pmt::pmt_t& port, std::function<void(const pmt::pmt_t&)> handler);
    void drain_messages();
    //! How many messages from other blocks wait at \p port. Unlike nmsgs(), any thread may ask.
    int waiting_messages(const pmt::pmt_t& port) const;
    //! A sender is held up while more messages than this wait.
    static constexpr int longest_queue = 4096;
    //! Sleeps until a message or an item arrives, or the flowgraph is stopped.
    void sleep_until_woken(std::chrono::microseconds at_most);

    //! Waits while one of our blocks on \p port has a long queue, so that it loses nothing.
    void await_receivers(const pmt::pmt_t& port);

    //! Whether a block that sends us messages has finished.
    bool sender_finished() const { return d_sender_finished; }
    void forget_finished_sender() { d_sender_finished = false; }
    //! Whether there are blocks on \p port, and the streams of all have ended.
    bool receivers_finished(const pmt::pmt_t& port);
    //! Whether this input has ended and holds nothing more.
    bool input_exhausted(int port = 0) const;

private:
    void fail(const std::string& reason, bool log = true);
    void check_network(bool starting);

    //! Our input ports, and how many messages wait at each.
    std::map<pmt::pmt_t, std::atomic<int>> d_ports;
    std::atomic<bool> d_sender_finished{ false };
    std::atomic<bool> d_failed{ false };
    std::string d_failure, d_label;
    mutable std::mutex d_notes_mutex;
    mutable std::set<std::string> d_warned;
    bool d_checked = false;
    std::atomic<std::chrono::steady_clock::time_point> d_recheck_at{ {} };
    //! Items on each port in the runs before this one.
    std::vector<std::uint64_t> d_read, d_written;
};

//! Why the first block of this process failed; empty if none has.
COOPRELAY_API std::string first_failure();

} // namespace gr::cooprelay

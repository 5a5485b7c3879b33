// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/policy.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/cooprelay/api.h>
#include <pmt/pmt.h>

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

// The messages and tags of docs/formats.md.
namespace gr::cooprelay {

struct symbol_table {
    const pmt::pmt_t feedback = pmt::mp("feedback");
    const pmt::pmt_t paths = pmt::mp("paths");
    const pmt::pmt_t pdus = pmt::mp("pdus");
    const pmt::pmt_t taken = pmt::mp("taken");
    const pmt::pmt_t acknowledgements = pmt::mp("acknowledgements");
    const pmt::pmt_t frame = pmt::mp("frame");
    const pmt::pmt_t step = pmt::mp("step");
    const pmt::pmt_t signs = pmt::mp("signs");
    const pmt::pmt_t phases = pmt::mp("phases");
    const pmt::pmt_t phase_bits = pmt::mp("phase_bits");
    const pmt::pmt_t hold_first = pmt::mp("hold_first");
    const pmt::pmt_t theta = pmt::mp("theta");
    const pmt::pmt_t noise_power = pmt::mp("noise_power");
    const pmt::pmt_t noise_freedom = pmt::mp("noise_freedom");
    const pmt::pmt_t snrs = pmt::mp("snrs");
    const pmt::pmt_t subbands = pmt::mp("subbands");
    const pmt::pmt_t combined = pmt::mp("combined");
    const pmt::pmt_t repeat = pmt::mp("repeat");
    const pmt::pmt_t async_msgs = pmt::mp("async_msgs");
    const pmt::pmt_t received_power = pmt::mp("received_power");
    const pmt::pmt_t slot = pmt::mp("slot");
    const pmt::pmt_t slots = pmt::mp("slots");
    const pmt::pmt_t arrival = pmt::mp("arrival");
    const pmt::pmt_t rx_time = pmt::mp("rx_time");
    const pmt::pmt_t tx_time = pmt::mp("tx_time");
    const pmt::pmt_t burst_length = pmt::mp("burst_length");
    const pmt::pmt_t sequence = pmt::mp("sequence");
};

const symbol_table& names();

pmt::pmt_t to_pmt(const feedback& given);
//! It has neither weights nor θ if \p message is malformed.
COOPRELAY_API feedback parse_feedback(const pmt::pmt_t& message);

pmt::pmt_t to_pmt(const path_report& report);
//! Empty if \p message is malformed.
std::optional<path_report> parse_report(const pmt::pmt_t& message);

/*!
 * \brief Messages on their way to one port.
 *
 * Waking a block costs more than most of our handlers take, so several messages may travel
 * together, as a PMT vector.
 */
class message_batch
{
public:
    void add(pmt::pmt_t message) { d_messages.push_back(std::move(message)); }

    //! Sends them \p together, or else one by one.
    void send(gr::basic_block& from, const pmt::pmt_t& port, bool together);

    //! Calls \p handler with each message of \p received, which may be a batch.
    template <typename Handler>
    static void unpack(const pmt::pmt_t& received, Handler handler)
    {
        if (!pmt::is_vector(received) || pmt::length(received) == 0)
            return handler(received);
        for (std::size_t i = 0, size = pmt::length(received); i < size; ++i)
            handler(pmt::vector_ref(received, i));
    }

private:
    std::vector<pmt::pmt_t> d_messages;
};

//! The value of an integer of any PMT type, unless it is negative.
std::optional<std::uint64_t> to_count(const pmt::pmt_t& value);

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_collector.h"

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"

namespace gr::cooprelay {

pdu_collector::pdu_collector() : guarded_block("pdu_collector", no_streams(), no_streams())
{
    on_message(names().pdus, [this](const pmt::pmt_t& pdu) {
        const auto sequence = pmt::dict_ref(pmt::car(pdu), names().sequence, pmt::PMT_NIL);
        const auto bytes = pmt::u8vector_elements(pmt::cdr(pdu));
        const std::lock_guard lock(d_mutex);
        if (d_pdus.size() < most_waiting_messages)
            d_pdus.emplace_back(pmt::to_uint64(sequence), std::string(bytes.begin(), bytes.end()));
    });
}

std::vector<pdu_collector::numbered_pdu> pdu_collector::take()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_pdus, {});
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>

#include <cstdint>
#include <utility>

namespace gr::cooprelay {

/*!
 * \brief Keeps a deframer's PDUs for Python to take. Internal.
 *
 * The stock message_debug can finish with its last messages unread, and cannot be emptied.
 * Once it holds most_waiting_messages it drops new ones, which a transfer then sends again.
 */
class COOPRELAY_API pdu_collector : public guarded_block
{
public:
    using numbered_pdu = std::pair<std::uint64_t, std::string>;

    pdu_collector();

    //! What has come since the last call: sequence numbers and bytes.
    std::vector<numbered_pdu> take();

private:
    std::mutex d_mutex;
    std::vector<numbered_pdu> d_pdus;
};

} // namespace gr::cooprelay

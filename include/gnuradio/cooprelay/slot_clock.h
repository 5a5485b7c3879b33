// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Tells the source when to send, by its radio's clock.
 *
 * Input: the radio's receive stream, of which it uses only the time. It announces each of the
 * source's time slots on the message port `slots`, for a burst_transmitter, a turnaround and two
 * periods ahead. It ends when the transmitter has.
 */
class COOPRELAY_API slot_clock : public guarded_block
{
public:
    using sptr = std::shared_ptr<slot_clock>;
    //! \param format the network's burst_format, the same at every node
    static sptr make(const burst_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

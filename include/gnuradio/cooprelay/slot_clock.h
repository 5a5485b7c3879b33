// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Reads the radio's time off its receive stream, and paces the source.
 *
 * It announces each of the source's slots on the port `slots`, a turnaround and two periods
 * ahead. It ends when the transmitter has.
 */
class COOPRELAY_API slot_clock : public guarded_block
{
public:
    using sptr = std::shared_ptr<slot_clock>;
    static sptr make(const burst_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

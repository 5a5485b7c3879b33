// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief The source: turns bytes, PDUs or symbol labels into frames.
 *
 * Output 0 carries the frames. The optional output 1 carries the label of every payload
 * symbol, for an error_counter.
 */
class COOPRELAY_API framer : public guarded_block
{
public:
    using sptr = std::shared_ptr<framer>;

    /*!
     * \param format the network's frame
     * \param power transmit power, over a noise power of 1
     * \param input "bytes" (a stream) and "pdus" (message port `pdus`) travel in packets with
     *        a sequence number and a CRC; "labels" fill the payload as they are, one a symbol
     */
    static sptr
    make(const frame_format& format, double power = 1, const std::string& input = "bytes");

    virtual void set_power(double power) = 0;
    //! Messages on `pdus` that were not PDUs of bytes.
    virtual std::uint64_t malformed() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

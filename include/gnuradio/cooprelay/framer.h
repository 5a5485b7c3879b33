// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief The source's modulator: turns bytes, PDUs or symbol labels into frames.
 *
 * Output 0 has the frames, at one complex sample a symbol. The optional output 1 has the label of
 * every payload symbol, for an error_counter. A label is a byte that holds one symbol's bits.
 */
class COOPRELAY_API framer : public guarded_block
{
public:
    using sptr = std::shared_ptr<framer>;

    /*!
     * \param format the network's frame_format, the same for all its blocks
     * \param power the mean transmit power: linear, in units of the receivers' noise power (10 is
     *        10 dB)
     * \param input "bytes" (a stream) and "pdus" (the message port `pdus`) travel in packets with
     *        a sequence number and a CRC. "labels" (a stream) fill the payload as they are, one a
     *        symbol.
     */
    static sptr
    make(const frame_format& format, double power = 1, const std::string& input = "bytes");

    //! Changes the transmit power.
    //! \param power linear, in units of the receivers' noise power (10 is 10 dB)
    virtual void set_power(double power) = 0;
    //! The number of messages on `pdus` that were not PDUs of bytes.
    virtual std::uint64_t malformed() const = 0;
    //! The number of PDUs that were dropped, because 32 MiB of others were waiting to be sent.
    virtual std::uint64_t dropped() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Turns decided labels back into the bytes or PDUs that the framer was given.
 *
 * Input: a decoder's labels, one byte a symbol. Only packets that pass their CRC come out: as PDUs
 * on the message port `pdus`, with their `sequence` number in the metadata, and as bytes on the
 * optional stream output.
 */
class COOPRELAY_API deframer : public guarded_block
{
public:
    using sptr = std::shared_ptr<deframer>;
    //! \param format the network's frame_format, the same for all its blocks
    static sptr make(const frame_format& format);

    //! The number of packets that passed their CRC.
    virtual std::uint64_t good_packets() const = 0;
    //! The number of packets that failed their CRC, and were dropped.
    virtual std::uint64_t bad_packets() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

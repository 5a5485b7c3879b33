// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Turns decided labels back into what the framer was given.
 *
 * Only packets that pass their CRC come out: as PDUs on `pdus`, with `sequence` in their
 * metadata, and as bytes on the optional stream output.
 */
class COOPRELAY_API deframer : public guarded_block
{
public:
    using sptr = std::shared_ptr<deframer>;
    static sptr make(const frame_format& format);

    virtual std::uint64_t good_packets() const = 0;
    virtual std::uint64_t bad_packets() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Turns differential frames into payload symbols, without knowing the channel.
 *
 * It compares each symbol, or Alamouti block, with the one before. It stands where a coherent
 * scheme has its combiner, and feeds a decoder.
 */
class COOPRELAY_API differential_decoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<differential_decoder>;
    //! \param format the network's frame_format, with a differential scheme
    static sptr make(const frame_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

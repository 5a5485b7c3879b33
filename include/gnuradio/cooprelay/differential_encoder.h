// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Encodes each frame's payload differentially, so that no node needs to know the channel.
 *
 * It follows the framer; frames go in and come out. Each symbol, or Alamouti block, is multiplied
 * by the one sent before it, starting from the frame's known reference block.
 */
class COOPRELAY_API differential_encoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<differential_encoder>;
    //! \param format the network's frame_format, with a differential scheme
    static sptr make(const frame_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

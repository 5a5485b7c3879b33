// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

//! Encodes the payload of a framer's frames differentially, from each frame's reference block.
class COOPRELAY_API differential_encoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<differential_encoder>;
    static sptr make(const frame_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

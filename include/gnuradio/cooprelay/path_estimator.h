// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

//! Estimates every relay's path from each sounding, and sends them on the port `paths`.
class COOPRELAY_API path_estimator : public guarded_block
{
public:
    using sptr = std::shared_ptr<path_estimator>;
    static sptr make(const frame_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

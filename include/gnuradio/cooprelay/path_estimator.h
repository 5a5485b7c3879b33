// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Estimates every relay's path from the sounding that starts each frame.
 *
 * A path is the complex gain from the source, through one relay, to the destination. Input: frames
 * as the destination hears them. For each it sends the least-squares estimates and the noise power
 * on the message port `paths`, for a feedback_selector.
 */
class COOPRELAY_API path_estimator : public guarded_block
{
public:
    using sptr = std::shared_ptr<path_estimator>;
    //! \param format the network's frame_format, with the scheme "single" or "alamouti"
    static sptr make(const frame_format& format);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

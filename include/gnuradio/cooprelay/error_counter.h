// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/error_tally.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

//! Compares the labels sent (input 0) with those received (input 1), in whole frames.
class COOPRELAY_API error_counter : public guarded_block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    //! \param unit_frames frames in one independent unit of the tally
    static sptr make(const frame_format& format, int unit_frames = 1);

    virtual error_tally tally() const = 0;
    //! Bit error rate and share of frames with an error; NaN before the first frame.
    virtual double ber() const = 0;
    virtual double bler() const = 0;
    //! Bit error rate over the last 1000 frames, for live displays.
    virtual double recent_ber() const = 0;
    virtual void reset() = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/error_tally.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Counts bit and frame errors, in whole frames.
 *
 * Input 0: the labels sent, from output 1 of a framer or source. Input 1: the labels decided. A
 * label is a byte that holds one symbol's bits.
 */
class COOPRELAY_API error_counter : public guarded_block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    /*!
     * \param format the network's frame_format, the same for all its blocks
     * \param unit_frames how many consecutive frames tally() takes as one independent sample. Use
     *        1 if every frame has new fades, and several fades' length otherwise. The rates do not
     *        depend on it.
     */
    static sptr make(const frame_format& format, int unit_frames = 1);

    //! The counts so far, as an error_tally.
    virtual error_tally tally() const = 0;
    //! The bit error rate so far. It is NaN before the first frame.
    virtual double ber() const = 0;
    //! The share of frames with at least one wrong bit. It is NaN before the first frame.
    virtual double bler() const = 0;
    //! Bit error rate over the last 1000 frames, for live displays. It is NaN before the first.
    virtual double recent_ber() const = 0;
    //! Sets all counts back to zero.
    virtual void reset() = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Frames in, equalised payload symbols out: single or Alamouti combining.
 *
 * The channel comes from the pilots inside the data, so wrong feedback costs only diversity.
 */
class COOPRELAY_API combiner : public guarded_block
{
public:
    using sptr = std::shared_ptr<combiner>;

    /*!
     * \param format the network's frame
     * \param channel one coefficient, or two for Alamouti, to use instead of the pilots
     * \param tracking from 0 to 1: how fast decisions correct the channel within a frame
     */
    static sptr make(const frame_format& format,
                     const std::vector<gr_complex>& channel = {},
                     double tracking = 0);

    //! Takes effect at the next frame. An empty list goes back to the pilots.
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    //! Signal over noise power, each averaged over about 32 frames; NaN until measured.
    virtual double snr_db() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

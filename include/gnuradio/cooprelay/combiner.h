// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Equalises each frame's payload, for single relays or Alamouti pairs.
 *
 * Input: frames as the destination hears them. Output: the payload symbols alone, scaled to the
 * constellation, with the tags `frame` and `noise_power` on each frame's first. It estimates the
 * channel of all relays together from the pilots that precede the payload. Those have the weights
 * that the relays really used, so wrong feedback lowers the SNR but does not mislead it.
 *
 * If the format has a direct link, a second input takes the frames from the source's own slot. The
 * two are joined by maximum-ratio combining.
 */
class COOPRELAY_API combiner : public guarded_block
{
public:
    using sptr = std::shared_ptr<combiner>;

    /*!
     * \param format the network's frame_format, the same for all its blocks
     * \param channel a known channel to use in place of the estimate: one complex gain, or two for
     *        Alamouti. Leave it empty to use the pilots.
     * \param tracking the share of the channel's error that it corrects from its own decisions
     *        every 16 symbols, from 0 (off) to 1. The radios use 0.25, since their phase turns
     *        within a frame.
     */
    static sptr make(const frame_format& format,
                     const std::vector<gr_complex>& channel = {},
                     double tracking = 0);

    //! Changes the known channel, from the next frame on.
    //! \param channel one complex gain, or two for Alamouti. An empty list goes back to the pilots.
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    //! The SNR of a symbol after combining, in dB. Signal and noise power are each averaged over
    //! about 32 frames. It is NaN until measured.
    virtual double snr_db() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

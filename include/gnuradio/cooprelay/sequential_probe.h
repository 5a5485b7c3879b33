// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Chooses the relays' signs from received power alone, for the differential schemes.
 *
 * Each frame starts with a probe, of one step for each relay or Alamouti pair. In its step, that
 * relay or pair tries the sign -1, and keeps it if the power at the destination rises. Input:
 * frames as the destination hears them. It answers every step on the message port `feedback`.
 * These are the paper's Algorithms 5 and 6.
 */
class COOPRELAY_API sequential_probe : public guarded_block
{
public:
    using sptr = std::shared_ptr<sequential_probe>;

    /*!
     * \param format the network's frame_format, with a differential scheme
     * \param enabled false keeps every sign at +1, for a comparison without feedback
     * \param settling_frames 0 if the relays wait for feedback, as in simulation. Otherwise, the
     *        most frames that new signs take to show. Each step then flips one of the signs that
     *        the relays hold. The best flip is kept if it gains 10%, and frames are passed over
     *        until it shows, or this many have gone by.
     */
    static sptr make(const frame_format& format, bool enabled = true, int settling_frames = 0);

    //! Turns the choice of signs on or off.
    //! \param enabled false keeps every sign at +1
    virtual void set_enabled(bool enabled) = 0;
    //! The result of the latest whole probe: +1 or -1 for each relay or Alamouti pair.
    virtual std::vector<int> signs() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief The paper's Algorithms 5 and 6: signs from received power alone.
 *
 * In step k of a frame's probe, group k tries the sign -1, and keeps it if the power rises.
 * Every step is answered on the port `feedback`.
 */
class COOPRELAY_API sequential_probe : public guarded_block
{
public:
    using sptr = std::shared_ptr<sequential_probe>;

    /*!
     * \param format the network's frame
     * \param enabled false keeps every sign at +1
     * \param settling_frames above 0 for relays that do not wait for feedback. Each step then
     *        flips one of the signs that they hold; the best flip is kept, and this many frames
     *        are passed over while the relays learn of it.
     */
    static sptr make(const frame_format& format, bool enabled = true, int settling_frames = 0);

    virtual void set_enabled(bool enabled) = 0;
    //! The signs of the latest whole probe, one a group.
    virtual std::vector<int> signs() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

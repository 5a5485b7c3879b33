// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/sign_selection.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Answers each message on `paths` with the chosen signs on `feedback`.
 *
 * A path that is not finite counts as zero, so the loop goes on after a spoilt frame.
 */
class COOPRELAY_API feedback_selector : public guarded_block
{
public:
    using sptr = std::shared_ptr<feedback_selector>;

    /*!
     * \param format the network's frame
     * \param selector from make_sign_selector(), or your own
     * \param hysteresis the signs change only for a share of power above this, kept up
     *        until the excess adds up to ten times as much
     */
    static sptr make(const frame_format& format, sign_selector selector, double hysteresis = 0);

    virtual void set_selector(sign_selector selector) = 0;
    //! The latest signs, one a group.
    virtual std::vector<int> signs() const = 0;
    virtual std::uint64_t malformed() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

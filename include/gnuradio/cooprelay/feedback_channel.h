// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Bit errors, loss and delay on the way from port `feedback` to port `feedback`.
 *
 * Lost signs go on as zeros, so that a waiting relay learns of the loss without a timer.
 * The first group has no feedback bit and so no errors. θ passes unharmed.
 */
class COOPRELAY_API feedback_channel : public guarded_block
{
public:
    using sptr = std::shared_ptr<feedback_channel>;

    /*!
     * \param error_rate the chance that one bit flips
     * \param loss_rate the chance that one message is lost
     * \param delay frame n gets the signs that were chosen for frame n - delay
     * \param seed fixes which bits flip and which messages are lost
     */
    static sptr
    make(double error_rate = 0, double loss_rate = 0, int delay = 0, std::uint64_t seed = 0);

    virtual void set_error_rate(double error_rate) = 0;
    virtual void set_loss_rate(double loss_rate) = 0;
    virtual std::uint64_t malformed() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

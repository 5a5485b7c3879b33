// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Simulates bit errors, loss and delay of the feedback.
 *
 * It stands between the destination and the relays, with a message port `feedback` in and out. A
 * lost message goes on marked as lost, so that a waiting relay needs no timer; the relay then
 * keeps its weight. The first relay or pair has no feedback bits, and so no errors, unless the
 * selector has hold_first off. The amplitude factors theta pass unharmed.
 */
class COOPRELAY_API feedback_channel : public guarded_block
{
public:
    using sptr = std::shared_ptr<feedback_channel>;

    /*!
     * \param error_rate the chance that one fed-back bit flips, from 0 to 1, such as 0.01
     * \param loss_rate the chance that a whole message is lost, from 0 to 1
     * \param delay in frames, up to 10000: frame n gets the weights chosen for frame n - delay
     * \param seed fixes which bits flip and which messages are lost: a whole number from 0
     */
    static sptr
    make(double error_rate = 0, double loss_rate = 0, int delay = 0, std::uint64_t seed = 0);

    //! Changes how often bits flip.
    //! \param error_rate the chance for each bit, from 0 to 1
    virtual void set_error_rate(double error_rate) = 0;
    //! Changes how often messages are lost.
    //! \param loss_rate the chance for each message, from 0 to 1
    virtual void set_loss_rate(double loss_rate) = 0;
    //! The number of messages that did not have the form of feedback.
    virtual std::uint64_t malformed() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

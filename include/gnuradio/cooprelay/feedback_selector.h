// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <memory>

namespace gr::cooprelay {

struct selector_options {
    //! Keeps noise from changing nearly tied weights; 0 is off. New weights win once their relative
    //! gain in power, less this value and summed over frames, exceeds ten times this value (a CUSUM
    //! test).
    double hysteresis = 0;
    //! "linear" chooses for the paths that it predicts; "none" for those that were sounded.
    std::string predictor = "none";
    //! How many frames ahead to predict: the age of the feedback when the relays use it. On radios
    //! it is only the start, and the measured age takes its place.
    int horizon = 0;
    //! False lets group 0 leave +1, so that each word differs as little as it can from the last.
    //! That helps where relays miss a word or take it up late. Every relay then needs the feedback.
    bool hold_first = true;
};

/*!
 * \brief Answers each message on `paths` with the chosen weights on `feedback`.
 *
 * A path that is not finite counts as zero, so the loop goes on after a spoilt frame.
 */
class COOPRELAY_API feedback_selector : public guarded_block
{
public:
    using sptr = std::shared_ptr<feedback_selector>;

    //! \param selector from make_phase_selector() with the format's phase_bits, or your own
    static sptr make_phased(const frame_format& format,
                            phase_selector selector,
                            const selector_options& options = {});
    //! \param selector from make_sign_selector(), or your own
    static sptr make(const frame_format& format, sign_selector selector, double hysteresis = 0);

    virtual void set_phase_selector(phase_selector selector) = 0;
    virtual void set_selector(sign_selector selector) = 0;
    //! The latest choice: an index m for each relay or Alamouti pair, whose weight is
    //! exp(2πj·m / 2^phase_bits).
    virtual std::vector<int> phases() const = 0;
    //! The latest choice: +1 or -1 for each relay or Alamouti pair. With more than one bit of
    //! feedback, it is only the sign nearest to the weight.
    virtual std::vector<int> signs() const = 0;
    //! On radios: how many frames old the feedback is when the relays use it, as their signal
    //! shows. It is NaN until the weights have changed a few times.
    virtual double feedback_age() const = 0;
    //! The number of messages on `paths` that were ignored for their form.
    virtual std::uint64_t malformed() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

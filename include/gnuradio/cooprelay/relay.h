// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

struct relay_options {
    //! Transmit power at θ = 1, over a noise power of 1.
    double power = 1;
    //! Average received power, noise included. With tracking, the starting value.
    double received_power = 1;
    double theta = 1;
    //! Frames over which to average the received power; 0 keeps the given value.
    int tracking_frames = 0;
    //! Wait for each frame's feedback (simulation), or use the newest (radios).
    bool wait_for_feedback = true;
    //! Seconds of waiting after which the relay fails, so that a broken loop cannot hang.
    double feedback_timeout = 10;
    //! Turn this off if an alamouti_encoder comes before the relay.
    bool alamouti_encode = true;
};

/*!
 * \brief Amplify and forward: out = w θ sqrt(power / received_power) in.
 *
 * The weight w and θ arrive on the message port `feedback`. They, and every setter, take effect at
 * a frame boundary.
 */
class COOPRELAY_API relay : public guarded_block
{
public:
    using sptr = std::shared_ptr<relay>;

    //! \param index the relay's place in the network, from 0
    static sptr make(const frame_format& format, int index, const relay_options& options = {});

    virtual void set_power(double power) = 0;
    virtual void set_received_power(double received_power) = 0;
    virtual void set_theta(double theta) = 0;

    //! The values in use in the latest frame.
    virtual gr_complex weight() const = 0;
    //! With more than one bit of feedback, it is only the nearest to the weight.
    virtual int sign() const = 0;
    virtual double theta() const = 0;
    virtual double received_power() const = 0;

    //! Feedback messages that were ignored.
    virtual std::uint64_t malformed() const = 0;
    virtual std::uint64_t stale() const = 0;
    virtual std::uint64_t duplicate() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

struct relay_options {
    //! The mean transmit power when theta is 1: linear, in units of the receivers' noise power (10
    //! is 10 dB).
    double power = 1;
    //! The mean power of the input over many fades, noise included: the source's power times the
    //! link's mean power gain, plus 1. With tracking_frames it is only the starting value. Only a
    //! fixed gain uses it.
    double received_power = 1;
    //! A factor on the amplitude, from 0 to 1, which turns down a relay that forwards mostly noise.
    double theta = 1;
    //! Above 0, it measures received_power over this many past frames, such as 1000. 0 keeps the
    //! given value.
    int tracking_frames = 0;
    //! True holds each frame's data until its feedback has come, so that a simulation repeats
    //! exactly. False uses the newest feedback, as on radios.
    bool wait_for_feedback = true;
    //! Seconds of waiting after which the relay fails, so that a broken loop cannot hang.
    double feedback_timeout = 10;
    //! Turn this off if an alamouti_encoder comes before the relay.
    bool alamouti_encode = true;
};

/*!
 * \brief A relay, which the destination steers by feedback.
 *
 * Frames go in and come out, at one complex sample a symbol:
 *
 *     out = weight * theta * sqrt(power / received_power) * in
 *
 * The weight is +1 or -1, or a phase if the format has more than one phase bit. It arrives on the
 * message port `feedback`, as a new theta may. They, and every setter, take effect at a frame
 * boundary.
 *
 * That is the format's forwarding "fixed-gain". With "variable-gain" it measures received_power
 * anew on each frame's sounding. With "decode" it sends the frame afresh if its packet passes the
 * CRC, and otherwise leaves the data out. If the source sends labels, which have no CRC, connect
 * its frames straight to the second input, so that the relay can tell whether every bit is right.
 */
class COOPRELAY_API relay : public guarded_block
{
public:
    using sptr = std::shared_ptr<relay>;

    /*!
     * \param format the network's frame_format, the same for all its blocks
     * \param index the relay's number, from 0 to relays - 1. Relays 0 and 1 form the first
     *        Alamouti pair.
     */
    static sptr make(const frame_format& format, int index, const relay_options& options = {});

    //! Changes the mean transmit power, from the next frame on.
    //! \param power linear, in units of the receivers' noise power (10 is 10 dB)
    virtual void set_power(double power) = 0;
    //! Changes the mean input power that the gain allows for, from the next frame on.
    //! \param received_power linear, noise included
    virtual void set_received_power(double received_power) = 0;
    //! Turns the relay down or up, from the next frame on.
    //! \param theta the factor on its amplitude, from 0 to 1
    virtual void set_theta(double theta) = 0;

    //! The complex weight, of size 1, that it used in the latest frame.
    virtual gr_complex weight() const = 0;
    //! The latest frame's weight as +1 or -1. With more than one bit of feedback, it is only the
    //! nearest sign.
    virtual int sign() const = 0;
    //! The factor on the amplitude that it used in the latest frame, from 0 to 1.
    virtual double theta() const = 0;
    //! The mean input power that it allowed for in the latest frame: linear, noise included.
    virtual double received_power() const = 0;

    //! The number of frames whose data a decoding relay left out, since it had got them wrong.
    virtual std::uint64_t undecoded() const = 0;
    //! The number of feedback messages ignored for a wrong type, length or range.
    virtual std::uint64_t malformed() const = 0;
    //! The number of feedback messages ignored because their frame had passed.
    virtual std::uint64_t stale() const = 0;
    //! The number of feedback messages ignored because their frame already had one.
    virtual std::uint64_t duplicate() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Shapes frames into timed bursts for a USRP sink.
 *
 * Input: frames at one sample a symbol. Output: samples, tagged `tx_time` and `burst_length`. The
 * source sends at the times that a slot_clock gives on the message port `slots`. A relay sends one
 * turnaround after its burst_receiver heard the frame, on the carrier that it heard. Connect the
 * sink's `async_msgs` to the port of that name to count late bursts.
 */
class COOPRELAY_API burst_transmitter : public guarded_block
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;
    static constexpr int source = -1;

    /*!
     * \param format the network's burst_format, the same at every node
     * \param index the relay's number, from 0, or -1 for the source
     * \param level the RMS amplitude for symbols of unit power, as a share of full scale, from 0
     *        to 1. 0.15 leaves room for the peaks.
     * \param delay the radio's delay from receiving to sending, in samples, from -1000 to 1000.
     *        Bursts go out that much earlier. `cooprelay node calibrate` measures it.
     * \param continuous true is for a simulated channel: the output is one stream from time 0,
     *        with zeros between the bursts, and the source needs no `slots`
     */
    static sptr make(const burst_format& format,
                     int index,
                     double level = 0.15,
                     double delay = 0,
                     bool continuous = false);

    //! Changes the amplitude of the bursts.
    //! \param level RMS, as a share of full scale, from 0 to 1
    virtual void set_level(double level) = 0;
    //! Tells it how much of the tuning the radio's digital mixer does, so that it can keep the
    //! carrier's phase continuous from burst to burst.
    //! \param frequency in Hz: the `actual_dsp_freq` that the sink's `set_center_freq` returns
    virtual void set_mixer_frequency(double frequency) = 0;
    //! The number of bursts handed to the radio.
    virtual std::uint64_t bursts() const = 0;
    //! The number of bursts that would have exceeded full scale, and were scaled down.
    virtual std::uint64_t clipped() const = 0;
    //! The number of bursts that reached the radio too late, wholly or in part. If it grows, raise
    //! the format's turnaround.
    virtual std::uint64_t late() const = 0;
    //! How often the radio reported that packets from the host never reached it (`seq_error`).
    virtual std::uint64_t lost_packets() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Frames in, timed bursts out, tagged `tx_time` and `burst_length` for a USRP sink.
 *
 * The source sends in the slots that arrive on the port `slots`. A relay sends one
 * turnaround after the frame's `arrival`, on the carrier on which it arrived. Connect the
 * sink's `async_msgs` to the port of that name to count late bursts.
 */
class COOPRELAY_API burst_transmitter : public guarded_block
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;
    static constexpr int source = -1;

    /*!
     * \param format the network's bursts
     * \param index the relay's, or -1 for the source
     * \param level RMS amplitude, of full scale, for symbols of unit power
     * \param delay the radio's RX-to-TX delay in samples; it sends that much earlier
     * \param continuous for simulation: fill the time between bursts with zeros, from time 0,
     *        and let the source take every slot
     */
    static sptr make(const burst_format& format,
                     int index,
                     double level = 0.15,
                     double delay = 0,
                     bool continuous = false);

    virtual void set_level(double level) = 0;
    //! The part of the radio's tuning, in Hz, that its digital mixer does: the `actual_dsp_freq`
    //! that the sink's `set_center_freq` returns.
    virtual void set_mixer_frequency(double frequency) = 0;
    virtual std::uint64_t bursts() const = 0;
    //! Bursts that would have exceeded full scale, and were scaled down.
    virtual std::uint64_t clipped() const = 0;
    //! Bursts that reached the radio too late, wholly or in part.
    virtual std::uint64_t late() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

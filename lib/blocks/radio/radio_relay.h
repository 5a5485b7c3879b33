// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/steered_block.h"
#include "node/relay_node.h"
#include "transmitting_block.h"

namespace gr::cooprelay {

/*!
 * \brief A whole relay on a radio, between a USRP source and a USRP sink.
 *
 * Inputs: the radio's receive stream; the message port `feedback`; and with feedback over the air,
 * `repeat`. Output: timed bursts, for a sink whose length tag is `burst_length`. It is silent
 * unless it hears the source. Connect the sink's `async_msgs` to count late bursts.
 */
class COOPRELAY_API radio_relay : public steered_block<transmitting_block>
{
public:
    /*!
     * \param format the network's burst_format, the same at every node
     * \param index this relay's number, from 0
     * \param level the bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves
     *        room for the peaks.
     * \param delay the radio's delay from receiving to sending, in samples, from -1000 to 1000.
     *        Bursts go out that much earlier. `cooprelay node calibrate` measures it.
     * \param theta a further factor on the amplitude, from 0 to 1, as `power_loading` gives
     * \param continuous true fills the time between bursts with zeros, for a simulated channel
     */
    radio_relay(const burst_format& format,
                int index,
                double level,
                double delay,
                double theta,
                bool continuous);

    //! Turns the relay down or up, from the next burst on.
    //! \param theta the factor on its amplitude, from 0 to 1
    void set_theta(double theta) { d_node.stage.set_theta(theta); }
    //! The factor on the amplitude that it used last, from 0 to 1.
    double theta() const { return d_node.stage.theta(); }
    //! The number of feedback messages that were ignored for their form.
    std::uint64_t malformed() const { return d_node.stage.count_of(verdict::malformed); }
    //! The number of feedback messages for frames that had passed.
    std::uint64_t stale() const { return d_node.stage.count_of(verdict::stale); }
    //! The number of feedback messages for frames that already had theirs.
    std::uint64_t duplicate() const { return d_node.stage.count_of(verdict::duplicate); }
    /*!
     * Its counters and measurements, by name.
     *
     * `bursts`, `snr_db`, `offset_hz`, `headroom_db` and `overflows` describe what it hears, as the
     * methods of `burst_receiver` do. `sign` is its weight, or with more than one bit, `phase` is
     * the weight's index. `sent`, `late`, `clipped` and `lost_packets` are its transmitter's.
     * A decoding relay has `undecoded`, the bursts whose packet failed its CRC.
     */
    const relay_node& status() const { return d_node; }

    void forecast(int, gr_vector_int& required) override;

private:
    void describe(wiring::part& whole) const override;
    verdict steer(const feedback& given) override;
    const relay_stage& first_relay() const override { return d_node.stage; }
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override;

    relay_node d_node;
    // Whether the node may have a burst for us without more samples.
    bool d_has_work = false, d_finished = false;
};

} // namespace gr::cooprelay

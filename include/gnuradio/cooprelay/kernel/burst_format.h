// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/frame_format.h>

namespace gr::cooprelay {

struct burst_options {
    //! A whole number of samples a second.
    double sample_rate = 1e6;
    int samples_per_symbol = 4;
    //! The least time, in seconds, from the start of a source burst to that of its relaying.
    double turnaround = 0.01;
    //! "free": time and carrier come from the bursts. "shared": from a 10 MHz and PPS.
    std::string sync = "free";
    //! The carrier, in Hz. With it a free-running relay corrects its clock by the carrier's offset.
    double frequency = 0;
    //! "lan", or "air": then each period has a third slot, for the destination's message.
    std::string feedback = "lan";
};

//! Whose burst it is: each has its own sync field. A repeater is a relay that passes the
//! destination's message on to the source.
enum class sender { source, relay, destination, repeater };

/*!
 * \brief How frames go on the air. docs/formats.md has the layout.
 *
 * Time is cut into periods, each with a slot for the source and one for all the relays.
 */
class COOPRELAY_API burst_format
{
public:
    static constexpr int max_relays = 16;
    static constexpr int max_frame_symbols = 8192;

    explicit burst_format(const frame_format& frame, const burst_options& options = {});

    const frame_format& frame() const { return d_frame; }
    const burst_options& options() const { return d_options; }
    double sample_rate() const { return d_options.sample_rate; }
    int samples_per_symbol() const { return d_options.samples_per_symbol; }
    double symbol_rate() const { return sample_rate() / samples_per_symbol(); }
    bool shared_clock() const { return d_options.sync == "shared"; }

    //! The sync field is made of segments, each from one transmitter.
    int sync_segments(sender from) const { return from == sender::relay ? d_frame.relays() : 1; }
    int segment_symbols(sender from) const;
    int sync_symbols(sender from) const { return sync_segments(from) * segment_symbols(from); }
    //! What follows the sync field: a frame, or a message.
    int body_symbols(sender from) const;
    int burst_samples(sender from) const;

    //! Periods begin on every whole second, so a shared PPS is enough to agree on them.
    int periods_per_second() const { return d_periods_per_second; }
    double period() const { return 1.0 / d_periods_per_second; }
    //! The least turnaround that was asked for, rounded up to the next relay slot.
    double turnaround() const { return d_turnaround; }

    bool feedback_on_air() const { return d_options.feedback == "air"; }
    int message_bytes() const;
    //! Seconds from the start of the relays' slot to that of the message's slot behind it.
    double relay_slot() const { return d_relay_slot; }
    //! Seconds from the start of the relays' burst to that of the message that answers it.
    double answer_delay() const { return d_answer_delay; }

private:
    frame_format d_frame;
    burst_options d_options;
    int d_periods_per_second;
    double d_turnaround, d_relay_slot, d_answer_delay;
};

} // namespace gr::cooprelay

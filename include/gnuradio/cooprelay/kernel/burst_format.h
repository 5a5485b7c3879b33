// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/frame_format.h>

namespace gr::cooprelay {

struct burst_options {
    //! The radios' samples a second: a whole number from 1e5 to 1e8. With OFDM it must be the
    //! frame's bandwidth.
    double sample_rate = 1e6;
    //! The oversampling of the root-raised-cosine pulses, from 2 to 8. With OFDM only the sync
    //! field and the messages are such pulses, and they are twice as long, to bear the echoes.
    int samples_per_symbol = 4;
    //! The least time from the start of a source burst to the start of its relaying, in seconds, up
    //! to 1. A host may take a fifth of it to pass anything on: raise it if bursts or words are
    //! late.
    double turnaround = 0.01;
    //! Where time and carrier come from: "free" takes them from the source's bursts, and "shared"
    //! from a 10 MHz reference and a PPS that all radios share.
    std::string sync = "free";
    //! The carrier in Hz, such as 915e6. With it a free-running relay corrects its clock by the
    //! carrier's offset. 0 turns that off, as a simulated channel needs.
    double frequency = 0;
    //! How the feedback travels: "lan", or "air", which gives each period a third slot for the
    //! destination's message.
    std::string feedback = "lan";
};

//! Whose burst it is: each has its own sync field. A repeater is a relay that passes the
//! destination's message on to the source.
enum class sender { source, relay, destination, repeater };

/*!
 * \brief How frames go on the air. Every node of a network needs the same values.
 *
 * A burst is one frame with known symbols in front, by which a receiver finds it. Time is cut into
 * periods, each with one slot for the source's burst and one for all the relays' at once. A format
 * never changes, and its arguments can be read back as attributes.
 */
class COOPRELAY_API burst_format
{
public:
    static constexpr int max_relays = 16;
    static constexpr int max_frame_symbols = 8192;
    static constexpr int max_ofdm_frame_symbols = 65536;

    //! \param frame the frame_format of what a burst carries: up to 16 relays, and 8192 symbols or
    //!        with OFDM 65536
    explicit burst_format(const frame_format& frame, const burst_options& options = {});

    //! The frame_format of what a burst carries.
    const frame_format& frame() const { return d_frame; }
    const burst_options& options() const { return d_options; }
    double sample_rate() const { return d_options.sample_rate; }
    int samples_per_symbol() const
    {
        return d_options.samples_per_symbol * (d_frame.ofdm() ? 2 : 1);
    }
    //! Symbols a second within a burst: sample_rate / samples_per_symbol. With OFDM it is
    //! that of the sync field, and half as much.
    double symbol_rate() const { return sample_rate() / samples_per_symbol(); }
    bool shared_clock() const { return d_options.sync == "shared"; }

    //! The sync field is made of segments, each from one transmitter.
    int sync_segments(sender from) const { return from == sender::relay ? d_frame.relays() : 1; }
    int segment_symbols(sender from) const;
    int sync_symbols(sender from) const { return sync_segments(from) * segment_symbols(from); }
    //! What follows the sync field: a frame, or a message.
    int body_symbols(sender from) const;
    //! Whether that is on subcarriers.
    bool has_ofdm_body(sender from) const
    {
        return d_frame.ofdm() && (from == sender::source || from == sender::relay);
    }
    //! The samples from a burst's start that hold its sync field and so many \p symbols of its
    //! body.
    int samples_until(sender from, int symbols) const;
    int burst_samples(sender from) const { return samples_until(from, body_symbols(from)); }
    //! Whether a subcarrier has about the gain that the sync field has.
    bool is_in_sync_band(int subcarrier) const;

    //! Periods begin on every whole second, so a shared PPS is enough to agree on them.
    int periods_per_second() const { return d_periods_per_second; }
    //! Seconds from one burst of the source to the next.
    double period() const { return 1.0 / d_periods_per_second; }
    //! Seconds from the start of a source burst to the start of its relaying: the turnaround that
    //! was asked for, rounded up to the next slot of the relays.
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include "kernel/require.h"
#include "message_code.h"
#include "ofdm/grid.h"
#include "pulse.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

void check_ofdm_on_radios(const frame_format& frame, const burst_options& options)
{
    constexpr int most_air_bits = 2048;
    require(options.sample_rate == frame.ofdm()->bandwidth,
            "sample_rate",
            std::to_string(std::llround(frame.ofdm()->bandwidth)) + ", the bandwidth of the OFDM",
            options.sample_rate);
    require(frame.ofdm()->pilot_subcarriers > 0,
            "ofdm.pilot_subcarriers",
            "at least 1 on radios, whose phase must be followed",
            0);
    const int most_subbands = most_air_bits / (frame.groups() * frame.phase_bits());
    require(options.feedback != "air" || frame.subbands() <= most_subbands,
            "ofdm.subbands",
            "at most " + std::to_string(most_subbands) +
                " for a word to fit its slot on the air (or send the feedback over a LAN)",
            frame.subbands());
}

} // namespace

burst_format::burst_format(const frame_format& frame, const burst_options& options)
    : d_frame(frame), d_options(options)
{
    require_between("relays on radios", frame.relays(), 1, max_relays);
    require_between("the symbols of a frame on radios (payload_symbols and overhead)",
                    frame.frame_symbols(),
                    1,
                    frame.ofdm() ? max_ofdm_frame_symbols : max_frame_symbols);
    require(frame.csi() == "estimated", "csi", "'estimated' on radios", frame.csi());
    require(frame.lead() == 0, "lead", "0 on radios", frame.lead());
    require_between("sample_rate", options.sample_rate, 1e5, 1e8);
    require(options.sample_rate == std::floor(options.sample_rate),
            "sample_rate",
            "a whole number",
            options.sample_rate);
    if (frame.ofdm())
        check_ofdm_on_radios(frame, options);
    require_between("samples_per_symbol", options.samples_per_symbol, 2, 8);
    require_between("turnaround", options.turnaround, 0.0, 1.0);
    require(options.frequency == 0 || (options.frequency >= 1e6 && options.frequency <= 1e11),
            "frequency",
            "0, or from 1e6 to 1e11 Hz",
            options.frequency);
    require_choice("feedback", options.feedback, { "lan", "air" });
    require_choice("sync", options.sync, { "free", "shared" });

    // After each slot: room for the radios' own delays, and for their antenna switches.
    const double guard = std::max(256 / sample_rate(), 1e-4);
    const double source_slot = burst_samples(sender::source) / sample_rate() + guard;
    d_relay_slot = burst_samples(sender::relay) / sample_rate() + guard;
    const double message_slot =
        feedback_on_air() ? burst_samples(sender::destination) / sample_rate() + guard : 0;
    d_periods_per_second = int(1 / (source_slot + d_relay_slot + message_slot));
    require(d_periods_per_second >= 1,
            "sample_rate",
            "high enough for one frame a second",
            sample_rate());
    const double periods = std::ceil(std::max(options.turnaround - source_slot, 0.0) / period());
    // OFDM bursts are often longer than the turnaround, and the host needs time after their end.
    d_turnaround = source_slot + std::max(periods, frame.ofdm() ? 1.0 : 0.0) * period();
    // A late message costs only its word, so it is given less time than a relay's burst is.
    const double waited = std::max(0.7 * options.turnaround - d_relay_slot, 0.0);
    d_answer_delay = d_relay_slot + std::max(std::ceil(waited / period()), 1.0) * period();
}

int burst_format::message_bytes() const
{
    // Its kind, counter and MAC; and an acknowledgement, or the word if that is longer.
    constexpr int envelope_bits = 2 + 20 + 32, acknowledgement_bits = 58;
    const int word_bits = d_frame.word_weights() * d_frame.phase_bits();
    if (d_frame.subbands() > 1) // such a word follows the rest
        return (envelope_bits + acknowledgement_bits + word_bits + 7) / 8;
    return (envelope_bits + std::max(word_bits, acknowledgement_bits) + 7) / 8;
}

int burst_format::body_symbols(sender from) const
{
    return from == sender::source || from == sender::relay ? d_frame.frame_symbols()
                                                           : message_symbols(message_bytes());
}

int burst_format::segment_symbols(sender from) const
{
    constexpr int whole_field = 96, least_segment = 48;
    if (from == sender::destination || from == sender::repeater)
        return least_segment;
    return std::max(whole_field / sync_segments(from), least_segment);
}

int burst_format::samples_until(sender from, int symbols) const
{
    const int opening = (sync_symbols(from) + 2 * pulse_reach) * samples_per_symbol();
    if (!has_ofdm_body(from))
        return opening + symbols * samples_per_symbol();
    return opening +
           symbols / d_frame.subcarriers() * (d_frame.ofdm()->fft_size + d_frame.ofdm()->prefix);
}

bool burst_format::is_in_sync_band(int subcarrier) const
{
    return !d_frame.ofdm() ||
           std::abs(bin_of(d_frame, subcarrier)) <=
               std::max(d_frame.ofdm()->fft_size / (2 * samples_per_symbol()), 1);
}

} // namespace gr::cooprelay

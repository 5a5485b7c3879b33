// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_sender.h"

#include "kernel/require.h"
#include "slot_number.h"

#include <algorithm>
#include <string>

namespace gr::cooprelay {

burst_sender::burst_sender(const burst_format& format,
                           sender from,
                           int segment,
                           const sender_options& options)
    : d_format(format),
      d_from(from),
      d_continuous(options.continuous),
      d_delay(require_between("delay", options.delay, -1000.0, 1000.0)),
      d_modulator(format, from, segment, !options.continuous)
{
    set_level(options.level);
}

void burst_sender::set_level(double level) { d_level = require_between("level", level, 0.0, 1.0); }

void burst_sender::set_mixer_frequency(double frequency)
{
    d_mixer_frequency = require_between("frequency", frequency, -1e9, 1e9);
}

void burst_sender::fill_packets(int samples)
{
    d_packet = require_between("samples", samples, 1, 1 << 20);
    const int period = d_format.period() * d_format.sample_rate();
    const int longest = d_from == sender::relay && d_format.feedback_on_air()
                            ? d_format.relay_slot() * d_format.sample_rate() +
                                  d_format.burst_samples(sender::repeater)
                            : burst_samples();
    require((longest + samples - 1) / samples * samples < period,
            "payload_symbols",
            "long enough that a burst in packets of " + std::to_string(samples) +
                " samples ends within its period",
            std::to_string(d_format.frame().payload_symbols()));
}

const timed_burst& burst_sender::send(const cfloat* body, const radio_time& due, carrier on)
{
    const frame_format& frame = d_format.frame();
    // Without known symbols in the frame, no receiver could tell an inverted field.
    if (d_from == sender::source && frame.sounding_symbols() + frame.pilot_symbols() > 0) {
        const int rate = d_format.periods_per_second();
        on.inverts_sync = inverts_sync(
            std::uint64_t(due.seconds * rate + std::llround(due.fraction * rate)) % slot_numbers);
    }
    ++d_bursts;
    return shape(d_modulator, body, due, on);
}

const timed_burst& burst_sender::repeat(const cfloat* body, const radio_time& due, carrier on)
{
    if (!d_repeater)
        d_repeater.emplace(d_format, sender::repeater, 0, true);
    on.inverts_sync = false; // a message takes its phase from the sync field
    return shape(*d_repeater, body, due, on);
}

const timed_burst& burst_sender::shape(burst_modulator& modulator,
                                       const cfloat* body,
                                       const radio_time& due,
                                       carrier on)
{
    // After a pause a host works through old samples. An X3xx or N3xx takes as long to drop the
    // answers to them as to send them, and would make the fresh ones late too.
    constexpr double longest_backlog = 2; // beyond this, the clock has been set back
    static const std::vector<cfloat> nothing;
    const std::lock_guard lock(d_reports_mutex);
    if (d_refused_at && *d_refused_at - due > longest_backlog)
        d_refused_at.reset();
    if (d_refused_at && *d_refused_at - due > 0) {
        ++d_late;
        return d_burst = { due, &nothing };
    }
    // Radios start bursts on whole samples; the pulse shape supplies the fraction.
    const double rate = d_format.sample_rate();
    const radio_time exact = due + -(modulator.centre() + d_delay) / rate;
    const double sample = std::floor(exact.fraction * rate);
    const radio_time start{ exact.seconds, sample / rate };
    // The radio's mixer starts each burst at phase 0, so we add what it would have run up.
    d_first_start = d_first_start.value_or(start);
    const double cycles = d_mixer_frequency * (start - *d_first_start);
    on.phase += 2 * pi * (cycles - std::floor(cycles));
    d_clipped += modulator.modulate(body, d_level, exact.fraction * rate - sample, on);
    if (!d_continuous)
        d_reports.handed_over(start);
    return d_burst = { start, &modulator.samples() };
}

void burst_sender::take(const transmit_report& report)
{
    const std::lock_guard lock(d_reports_mutex);
    d_lost_packets += report.misses_packet;
    if (report.refuses) {
        // Without acknowledgements, a report tells only of the latest burst.
        const int unsettled = d_reports.refused(report.time);
        d_late += d_packet > 1 ? std::min(unsettled, 1) : unsettled;
        d_refused_at = report.time;
    } else if (report.acknowledges) {
        d_reports.acknowledged(report.time);
    }
}

} // namespace gr::cooprelay

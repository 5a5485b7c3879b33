// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing.h"

#include "waveform/dc_remover.h"
#include "waveform/pulse.h"

#include <algorithm>

namespace gr::cooprelay {

node_timing::node_timing(const burst_format& format) : host_latency(format.options().turnaround / 5)
{
    constexpr double radio_notice = 1e-3, shortest_packet = 5e-5, short_packet = 5e-4,
                     longest_packet = 2e-3;
    constexpr double zeros_before_burst = 1e-5, radio_filter_samples = 16;
    const double symbol = 1 / format.symbol_rate(), sample = 1 / format.sample_rate();
    // From a burst's leaving the relay's node until its first symbol is on the air.
    const double way_out = host_latency + radio_notice + zeros_before_burst +
                           radio_filter_samples * sample + pulse_reach * symbol;
    // From the first symbol of a burst until its word is at the relay's node, less any packets.
    const double way_in =
        dc_remover::block * sample +
        (format.feedback_on_air()
             ? format.answer_delay() + format.burst_samples(sender::destination) * sample
             : format.samples_until(sender::relay, format.frame().sounding_symbols()) * sample -
                   pulse_reach * symbol + host_latency);
    // One packet delays the word, and another the relay's reading of its clock.
    word_lead = std::ceil((way_in + way_out + 2 * shortest_packet) / format.period());
    const double spare = word_lead * format.period() - way_in - way_out;
    destination_packet = std::min(spare / 2, short_packet);
    relay_packet =
        std::min(format.feedback_on_air() ? spare / 2 : spare - destination_packet, longest_packet);
    release_margin = way_out + relay_packet;
}

std::optional<radio_time> slot_schedule::offer(const radio_time& now)
{
    const radio_time horizon = now + notice(), earliest = now + d_format.turnaround() / 2;
    if (!d_next || *d_next - horizon > 2 * d_format.period()) // the clock was set back
        d_next = slot_near(horizon);
    else if (*d_next - earliest < 0)
        d_next = slot_near(earliest + d_format.period() / 2);
    return *d_next - horizon <= 0 ? d_next : std::nullopt;
}

} // namespace gr::cooprelay

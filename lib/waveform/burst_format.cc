// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include "kernel/require.h"
#include "pulse.h"

#include <algorithm>

namespace gr::cooprelay {

burst_format::burst_format(const frame_format& frame, const burst_options& options)
    : d_frame(frame), d_options(options)
{
    require_between("relays on radios", frame.relays(), 1, max_relays);
    require_between("the symbols of a frame on radios (payload_symbols and overhead)",
                    frame.frame_symbols(),
                    1,
                    max_frame_symbols);
    require(frame.csi() == "estimated", "csi", "'estimated' on radios", frame.csi());
    require(frame.lead() == 0, "lead", "0 on radios", frame.lead());
    require_between("sample_rate", options.sample_rate, 1e5, 1e8);
    require(options.sample_rate == std::floor(options.sample_rate),
            "sample_rate",
            "a whole number",
            options.sample_rate);
    require_between("samples_per_symbol", options.samples_per_symbol, 2, 8);
    require_between("turnaround", options.turnaround, 0.0, 1.0);
    require(options.frequency == 0 || (options.frequency >= 1e6 && options.frequency <= 1e11),
            "frequency",
            "0, or from 1e6 to 1e11 Hz",
            options.frequency);
    require_choice("sync", options.sync, { "free", "shared" });

    // After each slot: room for the radios' own delays, and for their antenna switches.
    const double guard = std::max(256 / sample_rate(), 1e-4);
    const double source_slot = burst_samples(sender::source) / sample_rate() + guard;
    const double relay_slot = burst_samples(sender::relay) / sample_rate() + guard;
    d_periods_per_second = int(1 / (source_slot + relay_slot));
    require(d_periods_per_second >= 1,
            "sample_rate",
            "high enough for one frame a second",
            sample_rate());
    const double periods = std::ceil(std::max(options.turnaround - source_slot, 0.0) / period());
    d_turnaround = source_slot + periods * period();
}

int burst_format::segment_symbols(sender from) const
{
    constexpr int whole_field = 96, least_segment = 48;
    return std::max(whole_field / sync_segments(from), least_segment);
}

int burst_format::burst_samples(sender from) const
{
    return (sync_symbols(from) + d_frame.frame_symbols() + 2 * pulse_reach) * samples_per_symbol();
}

} // namespace gr::cooprelay

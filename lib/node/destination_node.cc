// SPDX-License-Identifier: GPL-3.0-or-later
#include "destination_node.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr double phase_tracking = 0.25;
//! New weights must promise this much more power, or noise would keep changing near-ties.
constexpr double hysteresis = 0.02;
//! A source whose numbers have not shown by then sends none.
constexpr int bursts_to_find_numbers = 100;

policy_options policy_for(const burst_format& format, const destination_options& options)
{
    const int delay = require_between("feedback_delay", options.feedback_delay, 0, 10000);
    const int horizon = std::min(node_timing(format).word_lead + delay, 10000);
    return { options.predicts, options.predicts ? horizon : 0, hysteresis, options.holds_first };
}

//! A probe's words name no slot, so a flip shows only in the frames that relays take in after it.
int settling_frames_for(const burst_format& format, const destination_options& options)
{
    constexpr int spare_frames = 3;
    const double journey = format.turnaround() + format.feedback_on_air() * format.answer_delay();
    return std::ceil(journey / format.period()) + std::clamp(options.feedback_delay, 0, 10000) +
           spare_frames;
}

} // namespace

destination_node::destination_node(const burst_format& format,
                                   const destination_options& options,
                                   const notifier& warn)
    : receiver(format, sender::relay),
      chooser(
          format.frame(), policy_for(format, options), settling_frames_for(format, options), warn),
      d_format(format),
      d_word_lead(node_timing(format).word_lead),
      d_soundings_end(format.frame().frame_symbols() - format.frame().data_symbols() -
                      2 * format.frame().guard_symbols()),
      d_equaliser(make_equaliser(format.frame(), phase_tracking, warn)),
      d_reader(format.frame(), *d_equaliser)
{
    d_equaliser->on_radio = true;
}

const equalised_burst* destination_node::next_burst(const word_handler& send)
{
    while (const received_burst* burst = receiver.next(d_soundings_end)) {
        if (!burst->is_early) {
            equalise(*burst);
            return &d_burst;
        }
        answer(*burst, send);
    }
    return nullptr;
}

void destination_node::answer(const received_burst& burst, const word_handler& send)
{
    const frame_format& frame = d_format.frame();
    const std::optional<int> named = d_numbers.number_of(burst.slot + d_word_lead);
    // Relays of an earlier release heed no slot, and slow hosts miss it.
    if (chooser.policy && (named || receiver.bursts() > bursts_to_find_numbers))
        chooser.policy->follow_age();
    chooser.rests = burst.slot < rest_until;
    for (int step = 0; step < frame.feedback_steps(); ++step) {
        const cfloat* heard =
            &burst.frame[step * (frame.sounding_symbols() + frame.guard_symbols())];
        if (auto word = chooser.answer(receiver.bursts(), step, heard, burst.slot)) {
            word->slot = named;
            send(*word);
        }
    }
    if (chooser.sounder) {
        d_numbers.add(burst.slot, is_inverted(burst));
        if (!named && d_numbers.number_of(burst.slot)) // from now on the words are younger
            chooser.policy->forget_age();
    }
}

bool destination_node::is_inverted(const received_burst& burst) const
{
    cfloat agreement;
    for (std::size_t i = 0; i < burst.segment_gains.size(); ++i)
        agreement += times(burst.segment_gains[i], conjugate(chooser.report.paths[i]));
    return times(agreement, chooser.sounder->rotation()).real() < 0;
}

void destination_node::equalise(const received_burst& burst)
{
    const frame_format& frame = d_format.frame();
    d_burst.slot = burst.slot;
    d_burst.arrived = receiver.arrival_of(burst);
    d_burst.report = chooser.sounder ? &chooser.report : nullptr;
    if (d_burst.report) {
        chooser.sounder->add_combined(chooser.report,
                                      &burst.frame[d_soundings_end + frame.guard_symbols()]);
        chooser.policy->measure_age(chooser.report);
    }
    d_burst.symbols.resize(frame.data_symbols());
    for (int done = 0, total = burst.frame.size(); done < total;) {
        const auto piece = d_reader.read(
            &burst.frame[done], total - done, d_burst.symbols.data(), frame.data_symbols());
        d_burst.noise = piece.noise.value_or(d_burst.noise);
        done += piece.consumed;
    }
    d_burst.symbols.resize(frame.payload_symbols());
}

} // namespace gr::cooprelay

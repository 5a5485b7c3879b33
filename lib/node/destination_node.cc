// SPDX-License-Identifier: GPL-3.0-or-later
#include "destination_node.h"

#include "kernel/frame_cursor.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {
namespace {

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
      d_soundings_end(pilots_start(format.frame()) - format.frame().guard_symbols()),
      d_equaliser(make_equaliser(format.frame(), radio_phase_tracking, warn)),
      d_reader(make_payload_reader(format.frame(), *d_equaliser, radio_phase_tracking, warn)),
      d_silence(format.frame().frame_symbols())
{
    if (format.frame().direct_link())
        direct.emplace(format, receiver);
    d_equaliser->on_radio = true;
}

const equalised_burst* destination_node::next_burst(const word_handler& send)
{
    if (direct)
        direct->listen();
    while (d_held || (d_held = receiver.next(d_soundings_end))) {
        const radio_time time = receiver.arrival_of(*d_held).time;
        if (take_unrelayed(time))
            return &d_burst;
        d_first_slot = d_first_slot.value_or(slot_after_last(time));
        const received_burst& burst = *std::exchange(d_held, nullptr);
        if (!burst.is_early) {
            take_relayed(burst);
            return &d_burst;
        }
        answer(burst, send);
    }
    // The relays' burst is shorter than a period, so by now it would have been found.
    return take_unrelayed(receiver.now() + -d_format.period()) ? &d_burst : nullptr;
}

std::uint64_t destination_node::slot_after_last(const radio_time& time) const
{
    if (d_burst.symbols.empty())
        return 0;
    return d_burst.slot +
           std::max(std::llround((time - d_burst.arrived.time) / d_format.period()), 1ll);
}

void destination_node::answer(const received_burst& burst, const word_handler& send)
{
    const frame_format& frame = d_format.frame();
    const std::uint64_t slot = *d_first_slot + burst.slot;
    const std::optional<int> named = d_numbers.number_of(slot + d_word_lead);
    // Relays of an earlier release heed no slot, and slow hosts miss it.
    if (chooser.policy && (named || receiver.bursts() > bursts_to_find_numbers))
        chooser.policy->follow_age();
    chooser.rests = slot < rest_until;
    for (int step = 0; step < frame.feedback_steps(); ++step) {
        const cfloat* heard =
            &burst.frame[step * (frame.sounding_symbols() + frame.guard_symbols())];
        if (auto word = chooser.answer(receiver.bursts(), step, heard, slot)) {
            word->slot = named;
            send(*word);
        }
    }
    if (chooser.sounder) {
        d_numbers.add(slot, is_inverted(burst));
        if (!named && d_numbers.number_of(slot)) // from now on the words are younger
            chooser.policy->forget_age();
    }
}

bool destination_node::is_inverted(const received_burst& burst) const
{
    cfloat agreement;
    const int subcarriers = d_format.frame().subcarriers();
    for (std::size_t i = 0; i < burst.segment_gains.size(); ++i)
        for (int n = 0; n < subcarriers; ++n)
            if (d_format.is_in_sync_band(n))
                agreement += times(burst.segment_gains[i],
                                   conjugate(chooser.report.paths[i * subcarriers + n]));
    return times(agreement, chooser.sounder->rotation()).real() < 0;
}

void destination_node::take_relayed(const received_burst& burst)
{
    const frame_format& frame = d_format.frame();
    d_burst.slot = *d_first_slot + burst.slot;
    d_burst.arrived = receiver.arrival_of(burst);
    d_burst.report = chooser.sounder ? &chooser.report : nullptr;
    if (d_burst.report) {
        chooser.sounder->add_combined(chooser.report, &burst.frame[pilots_start(frame)]);
        chooser.policy->measure_age(chooser.report);
    }
    const auto from_source = direct ? direct->take_at(d_burst.arrived.time) : std::nullopt;
    equalise(burst.frame, from_source ? from_source->frame : d_silence);
}

bool destination_node::take_unrelayed(const radio_time& time)
{
    const auto alone = direct ? direct->take_before(time) : std::nullopt;
    if (!alone)
        return false;
    d_burst.slot = slot_after_last(alone->due.time);
    d_burst.arrived = alone->due;
    d_burst.report = nullptr;
    equalise(d_silence, alone->frame);
    return true;
}

void destination_node::equalise(const std::vector<cfloat>& relayed,
                                const std::vector<cfloat>& from_source)
{
    const frame_format& frame = d_format.frame();
    d_burst.symbols.resize(frame.data_symbols());
    for (int done = 0, total = relayed.size(); done < total || d_reader->needed() == 0;) {
        const auto piece = d_reader->read(relayed.data() + done,
                                          from_source.data() + done,
                                          total - done,
                                          d_burst.symbols.data(),
                                          frame.data_symbols());
        d_burst.noise = piece.noise.value_or(d_burst.noise);
        done += piece.consumed;
    }
    d_burst.symbols.resize(frame.payload_symbols());
    d_burst.snrs = d_reader->snrs();
}

} // namespace gr::cooprelay

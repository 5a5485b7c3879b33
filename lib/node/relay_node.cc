// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_node.h"

#include "kernel/require.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! Long beside the fades that the loop can follow, so that the gain does not follow them.
constexpr int power_memory_frames = 1000;

} // namespace

relay_node::relay_node(const burst_format& format, int index, const sender_options& options)
    : receiver(format, sender::source),
      stage(format.frame(),
            index,
            { format.frame().relays_store() ? 0 : power_memory_frames,
              false,
              true,
              radio_phase_tracking }),
      transmitter(format, sender::relay, index, options),
      d_format(format),
      d_timing(format),
      d_may_wait(!options.continuous), // a simulated channel has no clock to wait by
      d_frame(format.frame().frame_symbols())
{
}

verdict relay_node::take(const feedback& given)
{
    const auto named = given.word.slot ? d_numbers.slot_of(*given.word.slot, d_slot) : std::nullopt;
    const verdict result = stage.take(given, named.value_or(0));
    if (result == verdict::accepted && !given.word.indices.empty())
        d_named_slot = named;
    return result;
}

void relay_node::finish()
{
    receiver.flush();
    d_may_wait = false;
}

const timed_burst* relay_node::next_burst()
{
    if (repeater.is_due())
        return &repeater.send(transmitter);
    if ((!d_held && !hold_next_burst()) || awaits_word())
        return nullptr;
    stage.begin_slot(d_slot);
    stage.forward(std::exchange(d_held, nullptr)->frame.data(),
                  nullptr,
                  d_frame.size(),
                  d_frame.data(),
                  d_frame.size());
    repeater.follow(d_format, d_arrival);
    // A decoding relay too sends on the carrier that it heard. On its own, its path would turn.
    return &transmitter.send(d_frame.data(), d_arrival.relayed_at(d_format), d_arrival.found_on);
}

bool relay_node::hold_next_burst()
{
    d_held = receiver.next();
    if (!d_held)
        return false;
    adapt_margin();
    d_slot = d_held->slot;
    d_arrival = receiver.arrival_of(*d_held);
    d_numbers.add(d_slot, d_held->found_on.inverts_sync);
    if (receiver.bursts() == 1) // or the first gain would be a guess
        stage.set_received_power(
            std::clamp(d_held->signal_power + d_held->noise_power, 1 / max_power, max_power));
    return true;
}

//! An old word costs less than a late burst, so a slow host gives up waiting sooner.
void relay_node::adapt_margin()
{
    constexpr double memory_bursts = 500;
    d_extra_margin *= 1 - 1 / memory_bursts;
    if (const std::uint64_t late = transmitter.late(); std::exchange(d_late_bursts, late) != late)
        d_extra_margin =
            std::min(d_extra_margin + d_timing.host_latency / 4, d_format.turnaround());
}

bool relay_node::awaits_word() const
{
    constexpr int most_lost_words = 8;
    const double patience = d_format.turnaround() / d_format.period() + most_lost_words;
    const double left =
        d_arrival.relayed_at(d_format) - receiver.now() - transmitter.delay_seconds();
    return d_may_wait && d_named_slot && *d_named_slot < d_slot &&
           d_slot - *d_named_slot < patience && left > d_timing.release_margin + d_extra_margin &&
           left < d_format.turnaround();
}

} // namespace gr::cooprelay

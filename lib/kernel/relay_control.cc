// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_control.h"

#include "simd.h"

#include <algorithm>

namespace gr::cooprelay {

verdict awaited_signs::check(std::uint64_t frame, int step) const
{
    // Further ahead than any lead allows; storing such signs could exhaust memory.
    constexpr std::uint64_t horizon = 1 << 20;
    const step_state& state = d_steps[step];
    if (frame + 1 == state.next_frame || state.pending.count(frame))
        return verdict::duplicate;
    if (frame < state.next_frame)
        return verdict::stale;
    return frame - state.next_frame > horizon ? verdict::malformed : verdict::accepted;
}

std::optional<int> awaited_signs::take(std::uint64_t frame, int step)
{
    step_state& state = d_steps[step];
    const auto found = state.pending.find(frame);
    if (found == state.pending.end())
        return std::nullopt;
    if (found->second != 0)
        state.held = found->second;
    state.pending.erase(found);
    state.next_frame = frame + 1;
    return state.held;
}

void power_tracker::add(const cfloat* samples, int count)
{
    if (d_memory == 0)
        return;
    for (int i = 0; i < count; ++i)
        d_energy += power_of(samples[i]);
    d_samples += count;
}

void power_tracker::close_frame()
{
    if (d_energy > 0 && std::isfinite(d_energy)) {
        // A plain mean until the memory is full, so that a wrong start is soon forgotten.
        d_frames = std::min(d_frames + 1, d_memory);
        d_power += (d_energy / d_samples - d_power) / d_frames;
    }
    d_energy = 0;
    d_samples = 0;
}

} // namespace gr::cooprelay

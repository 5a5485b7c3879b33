// SPDX-License-Identifier: GPL-3.0-or-later
#include "holding.h"

namespace gr::cooprelay {

verdict awaited_weights::check(std::uint64_t frame, int step) const
{
    const step_state& state = d_steps[step];
    if (frame + 1 == state.next_frame || state.pending.count(frame))
        return verdict::duplicate;
    if (frame < state.next_frame)
        return verdict::stale;
    return frame - state.next_frame > most_frames_ahead ? verdict::malformed : verdict::accepted;
}

std::optional<cfloat> awaited_weights::take(std::uint64_t frame, int step)
{
    step_state& state = d_steps[step];
    const auto found = state.pending.find(frame);
    if (found == state.pending.end())
        return std::nullopt;
    const cfloat weight = state.held.after(found->second);
    state.pending.erase(found);
    state.next_frame = frame + 1;
    return weight;
}

} // namespace gr::cooprelay

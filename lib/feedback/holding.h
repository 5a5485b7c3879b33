// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

// What a relay remembers between frames: its weight and θ.
namespace gr::cooprelay {

//! More than any lead allows. Keeping feedback for more frames could exhaust memory.
constexpr std::uint64_t most_frames_ahead = 1 << 20;

enum class verdict { accepted, malformed, stale, duplicate };

//! A value that messages change from a given frame on; the newest frame number wins.
template <typename Value>
class scheduled_value
{
public:
    explicit scheduled_value(Value initial) : d_value(initial) {}

    verdict check(std::optional<std::uint64_t> frame) const
    {
        if (frame && d_newest && *frame <= *d_newest)
            return *frame == *d_newest ? verdict::duplicate : verdict::stale;
        return verdict::accepted;
    }

    //! Call this before check(). Frames that are stale but keep rising come from a sender that
    //! has started again, whose numbers then count. Returns whether this one showed that.
    bool follow_restart(std::optional<std::uint64_t> frame)
    {
        constexpr int rising_frames = 3;
        const bool stale = check(frame) == verdict::stale;
        d_rising = !stale ? 0 : *frame > d_last_stale ? d_rising + 1 : 1;
        d_last_stale = frame.value_or(0);
        if (d_rising == rising_frames)
            forget_frames();
        return d_rising == rising_frames;
    }

    void forget_frames() { d_newest.reset(); }

    //! Takes effect at once, and gives way to all that is still to come.
    void replace(Value value) { d_value = value; }

    //! Takes effect at frame \p from, or at the next boundary if that has begun.
    void set(std::optional<std::uint64_t> frame, std::uint64_t from, Value value)
    {
        if (frame)
            d_newest = frame;
        d_pending[from] = value;
        if (d_pending.size() > most_frames_ahead) // the furthest is the least likely to be meant
            d_pending.erase(std::prev(d_pending.end()));
    }

    Value at(std::uint64_t frame)
    {
        for (auto due = d_pending.begin(); due != d_pending.end() && due->first <= frame;
             due = d_pending.erase(due))
            d_value = due->second;
        return d_value;
    }

private:
    Value d_value;
    std::optional<std::uint64_t> d_newest;
    std::uint64_t d_last_stale = 0;
    int d_rising = 0;
    std::map<std::uint64_t, Value> d_pending;
};

//! The weight in use: 1 until feedback has come, and unchanged while feedback is lost.
struct held_weight {
    cfloat weight = 1;

    cfloat after(std::optional<cfloat> fed_back) { return weight = fed_back.value_or(weight); }
};

//! The weight of every frame and step, for a relay that waits for each.
class awaited_weights
{
public:
    explicit awaited_weights(int steps) : d_steps(steps) {}

    verdict check(std::uint64_t frame, int step) const;

    //! \p weight is empty for feedback that is known to be lost.
    void set(std::uint64_t frame, int step, std::optional<cfloat> weight)
    {
        d_steps[step].pending[frame] = weight;
    }

    //! Empty until the feedback has come. Frames are taken in order.
    std::optional<cfloat> take(std::uint64_t frame, int step);

private:
    struct step_state {
        std::map<std::uint64_t, std::optional<cfloat>> pending;
        std::uint64_t next_frame = 0;
        held_weight held;
    };
    std::vector<step_state> d_steps;
};

} // namespace gr::cooprelay

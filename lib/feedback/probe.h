// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "word.h"

#include <algorithm>

// The policies of a differential destination, which knows only received powers.
namespace gr::cooprelay {

//! The paper's Algorithms 5 and 6 break ties differently.
inline bool probe_keeps_flip(float trial_power, float best_power, int group_size)
{
    return group_size == 1 ? trial_power > best_power : trial_power >= best_power;
}

//! One frame's probe, for relays that wait: in step k, group k tries -1.
class stepwise_probe
{
public:
    stepwise_probe(int groups, int group_size) : d_group_size(group_size), d_indices(groups) {}

    feedback_word answer(std::uint64_t frame, int step, float power, bool enabled)
    {
        if (step == 0) {
            d_best_power = power;
            std::fill(d_indices.begin(), d_indices.end(), 0);
        } else if (enabled && probe_keeps_flip(power, d_best_power, d_group_size)) {
            d_best_power = power;
            d_indices[step] = 1;
        }
        return { 1, d_indices, frame, step };
    }

private:
    int d_group_size;
    float d_best_power = 0;
    std::vector<int> d_indices;
};

//! For relays that do not wait: step k flips the sign that group k holds, and the best flip is
//! kept. Frames are then passed over until it shows.
class settling_probe
{
public:
    settling_probe(int groups, int settling_frames)
        : d_settling_frames(settling_frames), d_powers(groups), d_indices(groups)
    {
    }

    //! Empty but for a frame's last step.
    std::optional<feedback_word> answer(std::uint64_t frame, int step, float power, bool enabled)
    {
        // A flip must stand out from the noise, since a wrong one lasts for several frames.
        constexpr float margin = 1.1f;
        d_powers[step] = power;
        if (step + 1 < int(d_powers.size()))
            return std::nullopt;
        // Once the relays hold the last flip, trying it again undoes it, and loses power.
        if (d_powers[0] > margin * d_powers[d_flipped])
            d_settled_frame = 0;
        d_powers[0] *= margin;
        const int best = std::max_element(d_powers.begin(), d_powers.end()) - d_powers.begin();
        if (!enabled) {
            std::fill(d_indices.begin(), d_indices.end(), 0);
        } else if (best > 0 && frame >= d_settled_frame) {
            d_indices[d_flipped = best] ^= 1;
            d_settled_frame = frame + 1 + d_settling_frames;
        }
        return feedback_word{ 1, d_indices, frame };
    }

private:
    const int d_settling_frames;
    std::uint64_t d_settled_frame = 0;
    int d_flipped = 0;
    std::vector<float> d_powers;
    std::vector<int> d_indices;
};

} // namespace gr::cooprelay

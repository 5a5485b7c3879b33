// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Takes out the turning that the oscillators' offset gives to all paths alike.
 *
 * It changes no choice of weights, but it drifts, and would hide the paths' own motion from a
 * predictor.
 */
class common_phase_remover
{
public:
    //! Turns \p paths, and returns the turn.
    cfloat remove(std::uint64_t frame, std::vector<cfloat>& paths)
    {
        constexpr double memory_frames = 80; // long beside a fade, and short beside the drift
        const std::uint64_t gap = frame - d_frame.value_or(frame);
        cdouble step;
        for (std::size_t i = 0; gap == 1 && i < paths.size(); ++i)
            step += paths[i] * std::conj(d_paths[i]);
        if (is_finite(step))
            d_step += step - d_step / memory_frames;
        d_frame = frame;
        d_paths = paths;
        d_phase = std::remainder(d_phase + gap * std::arg(d_step), 2 * pi);
        const cfloat rotation = std::polar(1.f, float(-d_phase));
        for (cfloat& path : paths)
            path *= rotation;
        return rotation;
    }

private:
    std::optional<std::uint64_t> d_frame;
    std::vector<cfloat> d_paths;
    cdouble d_step;
    double d_phase = 0;
};

} // namespace gr::cooprelay

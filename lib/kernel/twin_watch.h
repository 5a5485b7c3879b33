// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Notices two paths that move as one, as those through stock fading models with one seed do.
class twin_watch
{
public:
    //! Path i is compared with path i + \p stride.
    twin_watch(int paths, int stride) : d_stride(stride), d_sums(paths) {}

    //! \p noise is the variance of one estimate. Gives the first of two twins, once.
    std::optional<int> add(const cfloat* paths, double noise)
    {
        if (d_frames == frames_watched)
            return {};
        const int pairs = int(d_sums.size()) - d_stride;
        for (int i = 0; i < pairs; ++i) {
            d_sums[i].path += paths[i];
            d_sums[i].power += std::norm(paths[i]);
            d_sums[i].distance += std::norm(paths[i] - paths[i + d_stride]);
        }
        d_noise += noise;
        if (++d_frames < frames_watched)
            return {};
        for (int i = 0; i < pairs; ++i) {
            const double motion = d_sums[i].power - std::norm(d_sums[i].path) / d_frames - d_noise;
            if (motion > 8 * d_noise + 1e-3 * d_sums[i].power &&
                d_sums[i].distance - 2 * d_noise < 0.03 * motion)
                return i;
        }
        return {};
    }

private:
    static constexpr int frames_watched = 500;

    struct sums {
        cdouble path;
        double power = 0, distance = 0;
    };

    const int d_stride;
    std::vector<sums> d_sums;
    double d_noise = 0;
    int d_frames = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <vector>

namespace gr::cooprelay {

//! A relay whose burst was late shows no path for a frame. No fade is that sudden, and its path
//! will be back, so it is filled in from the frames before.
class dropout_filler
{
public:
    explicit dropout_filler(int paths) : d_tracks(paths) {}

    //! \p noise is the variance of one estimate.
    void fill(std::vector<cfloat>& paths, float noise)
    {
        constexpr int longest = 2;
        for (std::size_t i = 0; i < paths.size(); ++i) {
            track& past = d_tracks[i];
            const cfloat expected = past.newest + (past.newest - past.older);
            const bool is_absent = power_of(paths[i]) < 5 * noise &&
                                   power_of(expected) > 25 * noise &&
                                   power_of(past.newest) > 15 * noise;
            past.filled = is_absent && past.filled < longest ? past.filled + 1 : 0;
            if (past.filled)
                paths[i] = expected;
            past.older = past.newest;
            past.newest = paths[i];
        }
    }

private:
    struct track {
        cfloat newest, older;
        int filled = 0;
    };

    std::vector<track> d_tracks;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>

namespace gr::cooprelay {

//! From \p paths, [relay][subcarrier], to a selector's draws, [sub-band][group][subcarrier][T].
//! Zeros fill a narrow sub-band, and stand for the partner of an odd relay.
inline void arrange_by_subband(const frame_format& format, const cdouble* paths, cdouble* draws)
{
    const int each = format.paths_per_weight(), size = format.group_size(),
              groups = format.groups();
    std::fill_n(draws, format.word_weights() * each, 0);
    for (int band = 0; band < format.subbands(); ++band) {
        const int first = format.subband_start(band),
                  width = format.subband_start(band + 1) - first;
        for (int relay = 0; relay < format.relays(); ++relay) {
            cdouble* own = draws + (band * groups + relay / size) * each + relay % size;
            for (int n = 0; n < width; ++n)
                own[n * size] = paths[relay * format.subcarriers() + first + n];
        }
    }
}

} // namespace gr::cooprelay

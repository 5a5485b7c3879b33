// SPDX-License-Identifier: GPL-3.0-or-later
#include "power_tracker.h"

#include "simd.h"

#include <algorithm>

namespace gr::cooprelay {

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

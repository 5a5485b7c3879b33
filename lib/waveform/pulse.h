// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/vectors.h"

#include <vector>

namespace gr::cooprelay {

//! Symbols that the root-raised-cosine pulse extends to each side of its centre.
constexpr int pulse_reach = 6;

//! The pulse at any fraction of a sample. Symbols of unit power give samples of unit power.
class pulse_table
{
public:
    explicit pulse_table(int samples_per_symbol);

    //! The tap that the centre follows by \p fraction, from 0 to 1, of a sample.
    int centre() const { return d_centre; }
    const float* taps(double fraction) const;

private:
    int d_length, d_centre;
    std::vector<float> d_taps;
};

//! The largest real or imaginary part; NaN if there is one.
float peak_of(const cfloat* samples, int count);

} // namespace gr::cooprelay

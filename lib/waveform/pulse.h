// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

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

//! out[i] = the sum over t of taps[t] * in[i + t * stride], for \p count floats.
void correlate(
    const float* taps, int tap_count, int stride, const float* in, float* out, int count);

//! The same on complex samples; \p stride and \p count are in samples.
inline void
correlate(const float* taps, int tap_count, int stride, const cfloat* in, cfloat* out, int count)
{
    correlate(taps,
              tap_count,
              2 * stride,
              reinterpret_cast<const float*>(in),
              reinterpret_cast<float*>(out),
              2 * count);
}

//! out[i] = in[i] * exp(j (phase + i * step))
void rotate(const cfloat* in, double phase, double step, cfloat* out, int count);

//! The largest real or imaginary part; NaN if there is one.
float peak_of(const cfloat* samples, int count);

} // namespace gr::cooprelay

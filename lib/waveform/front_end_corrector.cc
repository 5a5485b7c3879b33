// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end_corrector.h"

namespace gr::cooprelay {
namespace {

constexpr double memory_bursts = 16;

COOPRELAY_VECTORISED void
subtract(cfloat dc, cfloat image, const cfloat* __restrict in, cfloat* __restrict out, int count)
{
    for (int i = 0; i < count; ++i) {
        const cfloat value = plus(load(in[i]), -dc);
        store(out[i], plus(value, times(-image, conjugate(value))));
    }
}

} // namespace

void front_end_corrector::correct(const cfloat* in, cfloat* out, int count) const
{
    subtract(d_dc.value, d_image.value, in, out, count);
}

void front_end_corrector::observe(cfloat expected, cfloat error, cfloat rotated_by)
{
    d_dc.observe(rotated_by, error);
    d_image.observe(times(conjugate(expected), times(rotated_by, rotated_by)), error);
}

void front_end_corrector::learn(double noise)
{
    d_dc.learn(noise);
    d_image.learn(noise);
}

void front_end_corrector::coefficient::observe(cfloat cause, cfloat error)
{
    correlation += times(error, conjugate(cause));
    energy += power_of(cause);
}

void front_end_corrector::coefficient::learn(double noise)
{
    if (std::isnormal(energy / noise)) {
        weight += energy / noise - weight / memory_bursts;
        value += cfloat(correlation / noise / weight);
    }
    correlation = energy = 0;
}

} // namespace gr::cooprelay

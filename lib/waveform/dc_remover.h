// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

namespace gr::cooprelay {

/*!
 * \brief Takes a receiver's DC offset out of its samples.
 *
 * Each block of samples counts by the inverse of its power. So the estimate comes from the quiet
 * times, and the radio's own bursts, whose carrier leakage is DC too, are left out of it.
 */
class dc_remover
{
public:
    static constexpr int block = 64;

    //! Cleans one block. Samples that no radio gives become 0.
    void clean(cfloat* samples);
    cfloat offset() const { return d_offset; }

private:
    cfloat d_offset;
    double d_weight = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"

#include <memory>

struct fftwf_plan_s;

namespace gr::cooprelay {

//! Between the cells of one OFDM symbol and its samples, without the prefix. Cells of some power
//! give samples of that power.
class ofdm_transform
{
public:
    explicit ofdm_transform(const frame_format& format);

    //! Valid until the next call.
    const cfloat* to_samples(const cfloat* cells);
    void to_cells(const cfloat* samples, cfloat* cells);

private:
    using buffer = std::unique_ptr<cfloat[], void (*)(void*)>;
    using plan = std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan_s*)>;

    buffer zeros() const;
    plan planned(const buffer& in, const buffer& out, int direction) const;

    const int d_size, d_half;
    const buffer d_sent_bins, d_samples, d_heard_bins;
    const plan d_inverse, d_forward;
};

} // namespace gr::cooprelay

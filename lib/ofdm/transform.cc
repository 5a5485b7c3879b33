// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform.h"

#include "kernel/space_time.h"

#include <fftw3.h>

#include <algorithm>
#include <mutex>

namespace gr::cooprelay {

ofdm_transform::ofdm_transform(const frame_format& format)
    : d_size(format.ofdm()->fft_size),
      d_half(format.subcarriers() / 2),
      d_sent_bins(zeros()),
      d_samples(zeros()),
      d_heard_bins(zeros()),
      d_inverse(planned(d_sent_bins, d_samples, FFTW_BACKWARD)),
      d_forward(planned(d_samples, d_heard_bins, FFTW_FORWARD))
{
}

ofdm_transform::buffer ofdm_transform::zeros() const
{
    buffer made(reinterpret_cast<cfloat*>(fftwf_alloc_complex(d_size)), fftwf_free);
    std::fill_n(made.get(), d_size, 0);
    return made;
}

ofdm_transform::plan
ofdm_transform::planned(const buffer& in, const buffer& out, int direction) const
{
    static std::once_flag once;
    std::call_once(once, fftwf_make_planner_thread_safe);
    // A plan that is chosen by timing would round differently from run to run.
    return { fftwf_plan_dft_1d(d_size,
                               reinterpret_cast<fftwf_complex*>(in.get()),
                               reinterpret_cast<fftwf_complex*>(out.get()),
                               direction,
                               FFTW_ESTIMATE),
             fftwf_destroy_plan };
}

const cfloat* ofdm_transform::to_samples(const cfloat* cells)
{
    const float scale = 1 / std::sqrt(2.f * d_half);
    forward(scale, false, cells, &d_sent_bins[d_size - d_half], d_half);
    forward(scale, false, cells + d_half, &d_sent_bins[1], d_half);
    fftwf_execute(d_inverse.get());
    return d_samples.get();
}

void ofdm_transform::to_cells(const cfloat* samples, cfloat* cells)
{
    const float scale = std::sqrt(2.f * d_half) / d_size;
    std::copy_n(samples, d_size, d_samples.get());
    fftwf_execute(d_forward.get());
    forward(scale, false, &d_heard_bins[d_size - d_half], cells, d_half);
    forward(scale, false, &d_heard_bins[1], cells + d_half, d_half);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"

#include "forwarding.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void scale_fades(cfloat mean, float variance, complex_lanes& fades)
{
    if (mean == cfloat() && variance == 1)
        return;
    const float deviation = std::sqrt(variance);
    for (int lane = 0; lane < lanes; ++lane)
        fades.set(lane, plus(mean, scaled(fades[lane], deviation)));
}

void age(cfloat mean,
         const real_lanes& correlation,
         const complex_lanes& innovation,
         complex_lanes& fades)
{
    for (int lane = 0; lane < lanes; ++lane)
        fades.set(lane,
                  mean + aged_scatter(fades[lane] - mean, correlation[lane], innovation[lane]));
}

bool is_shadowed(const link_law& law) { return law.shape.shadowing_db() > 0; }

} // namespace

batch_channel::batch_channel(const link_model& model, std::uint64_t seed)
    : d_model(model),
      // A history's fades come with their shapes.
      d_reshapes(!model.predicts &&
                 !std::all_of(model.links.begin(),
                              model.links.end(),
                              [](const link_law& law) { return law.shape.is_gaussian(); })),
      d_fades(model.links.size()),
      d_shadows(model.links.size())
{
    for (std::size_t link = 0; model.predicts && link < d_fades.size(); ++link)
        d_histories.emplace_back(seed, link);
}

void batch_channel::draw(steered_batch& batch)
{
    const frame_batch& frames = batch.frames;
    if (d_model.trace)
        read_trace(frames, {});
    for (std::size_t link = d_model.trace_links; link < d_fades.size(); ++link)
        draw_fresh(frames, link);
    find_paths(d_model, frames, shaped_fades(), batch.present);
    if (d_model.predicts || !d_model.feedback_is_late())
        return;
    if (d_model.trace)
        read_trace(frames, ages(frames));
    else
        age_fades(frames, ages(frames));
    find_paths(d_model, frames, shaped_fades(), batch.past);
}

void batch_channel::draw_fresh(const frame_batch& frames, std::size_t link)
{
    const link_law& law = d_model.links[link];
    if (d_model.predicts) {
        for (int lane = frames.begin; lane < frames.end; ++lane)
            d_fades[link].set(lane, d_histories[link].next(law, d_model.motion));
        return;
    }
    frames.gaussians(purpose::fade, link, 0, d_fades[link]);
    scale_fades(law.mean, law.variance, d_fades[link]);
    if (is_shadowed(law))
        frames.gaussians(purpose::shadowing, link, 0, d_shadows[link]);
}

const complex_lanes* batch_channel::shaped_fades()
{
    if (!d_reshapes)
        return d_fades.data();
    d_shaped = d_fades;
    for (std::size_t link = 0; link < d_fades.size(); ++link) {
        const link_law& law = d_model.links[link];
        law.shape.apply(law.variance,
                        d_shadows[link].real.data(),
                        d_shaped[link].real.data(),
                        d_shaped[link].imag.data(),
                        lanes);
    }
    return d_shaped.data();
}

lane_array<double> batch_channel::ages(const frame_batch& frames) const
{
    lane_array<double> ages;
    for (int lane = 0; lane < lanes; ++lane)
        ages[lane] = d_model.feedback_age(frames.seed, frames.first_frame + lane);
    return ages;
}

void batch_channel::age_fades(const frame_batch& frames, const lane_array<double>& ages)
{
    real_lanes correlation;
    for (int lane = 0; lane < lanes; ++lane)
        correlation[lane] = lane > 0 && ages[lane] == ages[lane - 1]
                                ? correlation[lane - 1]
                                : d_model.motion.correlation_after(ages[lane]);
    complex_lanes innovation;
    for (std::size_t link = 0; link < d_fades.size(); ++link) {
        const link_law& law = d_model.links[link];
        frames.gaussians(purpose::fade, link, 1, innovation);
        scale_fades(0, law.variance, innovation);
        age(law.mean, correlation, innovation, d_fades[link]);
        if (is_shadowed(law)) {
            frames.gaussians(purpose::shadowing, link, 1, innovation);
            age(0, correlation, innovation, d_shadows[link]);
        }
    }
}

void batch_channel::read_trace(const frame_batch& frames, const lane_array<double>& ages)
{
    for (int lane = 0; lane < lanes; ++lane) {
        const std::uint64_t row = d_model.trace_row(frames.first_frame + lane, ages[lane]);
        for (std::size_t link = 0; link < d_model.trace_links; ++link)
            d_fades[link].set(lane, d_model.trace[row * d_model.trace_links + link]);
    }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"

#include "kernel/space_time.h"

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void shape_fades(cfloat mean, float variance, complex_lanes& fades)
{
    if (mean == cfloat() && variance == 1)
        return;
    const float deviation = std::sqrt(variance);
    for (int lane = 0; lane < lanes; ++lane)
        fades.set(lane, plus(mean, scaled(fades[lane], deviation)));
}

//! \p fades holds f for every relay, then g.
COOPRELAY_VECTORISED void
find_paths(const link_model& model, const complex_lanes* fades, path_batch& batch)
{
    const float source_amplitude = std::sqrt(model.source_power);
    batch.paths.resize(model.relays());
    batch.forwarded_noise.resize(model.relays());
    real_lanes total;
    total.fill(1);
    for (int i = 0; i < model.relays(); ++i) {
        const float gain = relay_gain(model.relay_powers[i], model.received_powers[i]);
        const float imag_sign = model.conjugates(i) ? -1 : 1;
        const complex_lanes &f = fades[i], &g = fades[model.relays() + i];
        complex_lanes& path = batch.paths[i];
        real_lanes& noise = batch.forwarded_noise[i];
#pragma GCC ivdep
        for (int lane = 0; lane < lanes; ++lane) {
            const cfloat heard =
                scaled({ f.real[lane], imag_sign * f.imag[lane] }, source_amplitude);
            const cfloat onward = scaled(g[lane], gain);
            path.set(lane, times(heard, onward));
            noise[lane] = power_of(onward);
            total[lane] += power_of(onward);
        }
    }
    batch.total_noise = total;
}

} // namespace

batch_channel::batch_channel(const link_model& model, std::uint64_t seed)
    : d_model(model),
      d_means(model.source_means),
      d_variances(model.source_variances),
      d_fades(2 * model.relays())
{
    d_means.insert(d_means.end(), model.destination_means.begin(), model.destination_means.end());
    d_variances.insert(
        d_variances.end(), model.destination_variances.begin(), model.destination_variances.end());
    for (std::size_t link = 0; model.predicts && link < d_fades.size(); ++link)
        d_histories.emplace_back(random_stream(seed, purpose::fade, link));
}

void batch_channel::draw(steered_batch& batch)
{
    const frame_batch& frames = batch.frames;
    if (d_model.trace)
        read_trace(frames, {});
    for (std::size_t link = 0; !d_model.trace && link < d_fades.size(); ++link)
        if (d_model.predicts) {
            for (int lane = frames.begin; lane < frames.end; ++lane)
                d_fades[link].set(
                    lane, d_histories[link].next(d_means[link], d_variances[link], d_model.motion));
        } else {
            frames.gaussians(purpose::fade, link, 0, d_fades[link]);
            shape_fades(d_means[link], d_variances[link], d_fades[link]);
        }
    find_paths(d_model, d_fades.data(), batch.present);
    if (d_model.predicts || (d_model.feedback_delay == 0 && d_model.feedback_loss == 0))
        return;
    if (d_model.trace)
        read_trace(frames, ages(frames));
    else
        age_fades(frames);
    find_paths(d_model, d_fades.data(), batch.past);
}

lane_array<double> batch_channel::ages(const frame_batch& frames) const
{
    const random_stream losses(frames.seed, purpose::feedback_loss);
    lane_array<double> ages;
    for (int lane = 0; lane < lanes; ++lane) {
        const double draw = 1 - losses.uniform(frames.first_frame + lane, 0);
        const double lost = std::floor(std::log(draw) / std::log(d_model.feedback_loss));
        ages[lane] = d_model.feedback_delay + std::abs(lost);
    }
    return ages;
}

void batch_channel::age_fades(const frame_batch& frames)
{
    const lane_array<double> age = ages(frames);
    real_lanes correlation;
    for (int lane = 0; lane < lanes; ++lane)
        correlation[lane] = lane > 0 && age[lane] == age[lane - 1]
                                ? correlation[lane - 1]
                                : d_model.motion.correlation_after(age[lane]);
    complex_lanes innovation;
    for (std::size_t link = 0; link < d_fades.size(); ++link) {
        frames.gaussians(purpose::fade, link, 1, innovation);
        shape_fades(0, d_variances[link], innovation);
        for (int lane = 0; lane < lanes; ++lane) {
            const cfloat scatter = d_fades[link][lane] - d_means[link];
            d_fades[link].set(
                lane, d_means[link] + aged_scatter(scatter, correlation[lane], innovation[lane]));
        }
    }
}

void batch_channel::read_trace(const frame_batch& frames, const lane_array<double>& ages)
{
    const std::uint64_t length = d_model.trace_frames;
    for (int lane = 0; lane < lanes; ++lane) {
        // The warm-up takes the rows before the first, so that counted frame n has row n.
        const auto back = std::uint64_t(std::fmod(ages[lane] + d_model.warm_up_frames, length));
        const std::uint64_t row = (frames.first_frame + lane + length - back) % length;
        for (std::size_t link = 0; link < d_fades.size(); ++link)
            d_fades[link].set(lane, d_model.trace[row * d_fades.size() + link]);
    }
}

} // namespace gr::cooprelay

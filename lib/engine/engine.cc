// SPDX-License-Identifier: GPL-3.0-or-later
#include "engine.h"

#include "channel.h"
#include "feedback/holding.h"
#include "feedback/impairments.h"
#include "forwarding.h"
#include "kernel/unit_counter.h"
#include "wideband.h"

#include <algorithm>
#include <map>

namespace gr::cooprelay {
namespace {

std::unique_ptr<steering> make_steering(const link_model& model)
{
    static const std::map<std::string, decltype(&make_steering)> makers{
        { "paths", make_path_steering },        { "optimal", make_optimal_steering },
        { "probe", make_probe_steering },       { "best-relay", make_best_relay_steering },
        { "codebook", make_codebook_steering }, { "none", make_path_steering },
    };
    return makers.at(model.steering)(model);
}

std::unique_ptr<modem> make_modem(const link_model& model)
{
    static const std::map<std::string, decltype(&make_modem)> makers{
        { "coherent", make_coherent_modem },
        { "differential", make_differential_modem },
        { "quasi-orthogonal", make_quasi_orthogonal_modem },
        { "sp2", make_sp2_modem },
    };
    return makers.at(model.modem)(model);
}

COOPRELAY_VECTORISED void
combine(const link_model& model, const steered_batch& batch, combined_link& link)
{
    std::fill_n(link.channel.begin(), model.block_size, complex_lanes{});
    link.noise.fill(1);
    for (int i = 0; i < model.relays(); ++i) {
        const complex_lanes &weights = batch.weights[i / model.block_size],
                            &path = batch.present.paths[i];
        const real_lanes& noise = batch.present.forwarded_noise[i];
        complex_lanes& sum = link.channel[i % model.block_size];
#pragma GCC ivdep
        for (int lane = 0; lane < lanes; ++lane) {
            sum.set(lane, plus(sum[lane], times(weights[lane], path[lane])));
            link.noise[lane] += power_of(weights[lane]) * noise[lane];
        }
    }
}

//! In a history, gives each frame the weights that the relays hold by then.
class late_feedback
{
public:
    late_feedback(const link_model& model, std::uint64_t seed)
        : d_loss_rate(model.feedback_loss),
          d_transit(seed, model.feedback_delay),
          d_held(model.groups())
    {
    }

    void apply(steered_batch& batch)
    {
        for (int lane = batch.frames.begin; lane < batch.frames.end; ++lane) {
            std::vector<cfloat> chosen(d_held.size());
            for (std::size_t k = 0; k < d_held.size(); ++k)
                chosen[k] = batch.weights[k][lane];
            const auto arrived =
                d_transit.pass(batch.frames.first_frame + lane, 0, d_loss_rate, std::move(chosen));
            for (std::size_t k = 0; k < d_held.size(); ++k)
                batch.weights[k].set(
                    lane, d_held[k].after(arrived ? std::optional((*arrived)[k]) : std::nullopt));
        }
    }

private:
    const double d_loss_rate;
    feedback_transit<std::vector<cfloat>> d_transit;
    std::vector<held_weight> d_held;
};

//! Most frames have no error, and add nothing to the moments.
COOPRELAY_VECTORISED void
add_batch(const frame_batch& batch, const int_lanes& errors, int frame_bits, error_tally& tally)
{
    constexpr int width = 16;
    int clean = batch.end - batch.begin;
    for (int start = 0; start < lanes; start += width) {
        int any = 0;
#pragma omp simd reduction(| : any)
        for (int i = 0; i < width; ++i)
            any |= errors[start + i];
        if (!any)
            continue;
        for (int lane = std::max(start, batch.begin); lane < std::min(start + width, batch.end);
             ++lane)
            if (errors[lane]) {
                tally.add_frame(frame_bits, errors[lane]);
                tally.close_unit(errors[lane]);
                --clean;
            }
    }
    tally.frames += clean;
    tally.units += clean;
    tally.bits += std::uint64_t(clean) * frame_bits;
}

template <typename Action>
void for_each_batch(std::uint64_t seed, std::uint64_t first, std::uint64_t frames, Action action)
{
    const std::uint64_t last = first + frames;
    for (std::uint64_t start = first - first % lanes; start < last; start += lanes)
        action(frame_batch{ seed,
                            start,
                            int(std::max(first, start) - start),
                            int(std::min(last, start + lanes) - start) });
}

//! Calls \p action(batch, link) for the frames asked for, in order. A history numbers them from
//! the end of its warm-up, whatever \p first is.
template <typename Action>
void for_each_link(const link_model& model,
                   std::uint64_t seed,
                   std::uint64_t first,
                   std::uint64_t frames,
                   Action action)
{
    constexpr std::size_t large_batch_paths = 1 << 14; // so that they stay in the cache
    const std::size_t depth =
        model.wants_large_batches
            ? std::max<std::size_t>(large_batch_paths / lanes / model.relays(), 8)
            : 1;
    complex_lanes ones{};
    ones.real.fill(1);
    std::vector<steered_batch> batches(depth, { {}, {}, {}, std::vector(model.groups(), ones) });
    const std::unique_ptr<steering> steerer = make_steering(model);
    batch_channel channel(model, seed);
    late_feedback feedback(model, seed);
    relay_detection detection(model);
    combined_link link{}, direct{};
    const bool has_relays = model.steering != "none";
    link.direct = has_relays && model.has_direct_link() ? &direct : nullptr;
    const std::uint64_t start = model.predicts ? 0 : first, counted = start + model.warm_up_frames;
    std::size_t filled = 0;
    for_each_batch(seed, start, model.warm_up_frames + frames, [&](const frame_batch& next) {
        batches[filled].frames = next;
        channel.draw(batches[filled++]);
        if (filled < depth && next.first_frame + next.end < counted + frames)
            return;
        steerer->steer_all(batches.data(), filled);
        for (std::size_t i = 0; i < filled; ++i) {
            if (model.predicts)
                feedback.apply(batches[i]);
            frame_batch kept = batches[i].frames;
            if (kept.first_frame + kept.end <= counted)
                continue;
            kept.begin = std::max(counted, kept.first_frame) - kept.first_frame;
            if (model.relays_detect())
                detection.apply(kept, batches[i].present);
            if (link.direct)
                hear_source(model, batches[i].present.fades.back(), direct_receiver, direct);
            if (has_relays)
                combine(model, batches[i], link);
            else
                hear_source(model, batches[i].present.fades.back(), direct_receiver, link);
            action(kept, link);
        }
        filled = 0;
    });
}

} // namespace

error_tally count_errors(const link_model& model,
                         std::uint64_t seed,
                         std::uint64_t first_frame,
                         std::uint64_t frames)
{
    if (model.format.ofdm())
        return count_wideband_errors(model, seed, first_frame, frames);
    const std::unique_ptr<modem> receiver = make_modem(model);
    const int frame_bits = model.frame_bits();
    error_tally tally;
    unit_counter units(model.unit_frames);
    for_each_link(
        model, seed, first_frame, frames, [&](const frame_batch& batch, const combined_link& link) {
            int_lanes errors{};
            receiver->count(batch, link, errors);
            if (model.unit_frames == 1)
                return add_batch(batch, errors, frame_bits, tally);
            for (int lane = batch.begin; lane < batch.end; ++lane)
                units.add_frame(frame_bits, errors[lane]);
        });
    return model.unit_frames == 1 ? tally : units.tally();
}

void sample_snr(const link_model& model,
                std::uint64_t seed,
                std::uint64_t first_frame,
                std::uint64_t frames,
                double* snr)
{
    if (model.format.ofdm())
        return sample_wideband_snr(model, seed, first_frame, frames, snr);
    for_each_link(
        model, seed, first_frame, frames, [&](const frame_batch& batch, const combined_link& link) {
            for (int lane = batch.begin; lane < batch.end; ++lane) {
                double signal = 0;
                for (int t = 0; t < model.block_size; ++t)
                    signal += power_of(link.channel[t][lane]);
                *snr++ = signal / link.noise[lane] +
                         (link.direct ? power_of(link.direct->channel[0][lane]) : 0);
            }
        });
}

void expected_error_rates(const link_model& model,
                          std::uint64_t seed,
                          std::uint64_t frames,
                          const cfloat* channels,
                          const cfloat* estimates,
                          const float* noise,
                          double* rates)
{
    const std::unique_ptr<modem> receiver = make_modem(model);
    const int size = model.block_size, frame_bits = model.payload_symbols * model.bits_per_symbol;
    combined_link link{}, estimate{};
    link.estimate = &estimate;
    for_each_batch(seed, 0, frames, [&](const frame_batch& batch) {
        for (int lane = 0; lane < batch.end; ++lane) {
            const std::uint64_t frame = batch.first_frame + lane;
            link.noise[lane] = noise[frame];
            for (int t = 0; t < size; ++t) {
                link.channel[t].set(lane, channels[frame * size + t]);
                estimate.channel[t].set(lane, estimates[frame * size + t]);
            }
        }
        lane_array<double> expected;
        if (!receiver->expect(batch, link, expected)) {
            int_lanes errors{};
            receiver->count(batch, link, errors);
            for (int lane = 0; lane < lanes; ++lane)
                expected[lane] = double(errors[lane]) / frame_bits;
        }
        std::copy_n(expected.begin(), batch.end, rates + batch.first_frame);
    });
}

} // namespace gr::cooprelay

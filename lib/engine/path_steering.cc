// SPDX-License-Identifier: GPL-3.0-or-later
// The steering of the coherent schemes: one weight a group, chosen from the estimated paths.
#include "stages.h"

#include "feedback/impairments.h"
#include "feedback/predictor.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! exhaustive_signs() on all lanes at once, which beats any search of one lane at a time.
template <int T>
COOPRELAY_VECTORISED void
search_all_lanes(const complex_lanes* paths, int groups, int_lanes* indices)
{
    complex_lanes sum[T] = {};
    for (int i = 0; i < groups * T; ++i)
        for (int lane = 0; lane < lanes; ++lane)
            sum[i % T].set(lane, plus(sum[i % T][lane], paths[i][lane]));
    real_lanes best_power;
    best_power.fill(-1);
    int_lanes best{};
    for (int step = 0, flipped = 0; step < 1 << (groups - 1); ++step) {
        const int group = step ? __builtin_ctz(step) + 1 : 0;
        flipped ^= step ? 1 << group : 0;
        const float change = step == 0 ? 0 : flipped >> group & 1 ? -2 : 2;
        for (int lane = 0; lane < lanes; ++lane) {
            float power = 0;
            for (int t = 0; t < T; ++t) {
                sum[t].set(lane, plus(sum[t][lane], scaled(paths[group * T + t][lane], change)));
                power += power_of(sum[t][lane]);
            }
            // With a condition, GCC would branch around a masked store, which is slow on AVX2.
            const int if_better = -int(power > best_power[lane]);
            best[lane] ^= (best[lane] ^ flipped) & if_better;
            best_power[lane] = std::max(best_power[lane], power);
        }
    }
    for (int group = 0; group < groups; ++group)
        for (int lane = 0; lane < lanes; ++lane)
            indices[group][lane] = best[lane] >> group & 1;
}

COOPRELAY_VECTORISED void weigh_signs(const int_lanes& __restrict indices,
                                      complex_lanes& __restrict weights)
{
    for (int lane = 0; lane < lanes; ++lane)
        weights.set(lane, 1 - 2 * indices[lane]);
}

class path_steering : public steering
{
public:
    explicit path_steering(const link_model& model)
        : d_model(model),
          d_predictor(model.predicts ? model.relays() : 0,
                      model.predicts ? model.feedback_delay : 0),
          d_indices(model.groups())
    {
    }

    void steer(steered_batch& batch) override { steer_all(&batch, 1); }

    void steer_all(steered_batch* batches, int count) override
    {
        constexpr int max_lane_search_groups = 10;
        if (!d_model.selector && !d_model.index_rule && !d_model.weight_rule) {
            // The weights stay 1, but for the bits that flip on their way.
            for (int i = 0; d_model.feedback_error > 0 && i < count; ++i) {
                std::fill(d_indices.begin(), d_indices.end(), int_lanes{});
                feed_back_all(batches[i]);
            }
            return;
        }
        if (d_model.selector_is_optimal && d_model.phase_bits == 1 && !d_model.predicts &&
            d_model.groups() <= max_lane_search_groups) {
            std::for_each(batches, batches + count, [this](auto& batch) { search(batch); });
            return;
        }
        d_input.draws = 0;
        std::for_each(batches, batches + count, [this](auto& batch) { gather(batch); });
        if (d_model.weight_rule)
            apply_rule(batches, count);
        else
            apply_selector(batches, count);
    }

private:
    void search(steered_batch& batch)
    {
        const auto search_lanes =
            d_model.block_size == 1 ? search_all_lanes<1> : search_all_lanes<2>;
        search_lanes(
            known_paths(d_model, batch, d_scratch).data(), d_model.groups(), d_indices.data());
        feed_back_all(batch);
    }

    void feed_back_all(steered_batch& batch)
    {
        for (int group = 0; group < d_model.groups(); ++group)
            feed_back(d_model, group, d_indices[group], batch);
    }

    void gather(const steered_batch& batch)
    {
        const std::vector<complex_lanes>& known = known_paths(d_model, batch, d_scratch);
        const std::size_t draws = d_input.draws + batch.frames.end - batch.frames.begin;
        d_input.paths.resize(draws * known.size());
        if (d_model.rule_sees_links)
            gather_links(batch, draws);
        for (int lane = batch.frames.begin; lane < batch.frames.end; ++lane) {
            cdouble* paths = &d_input.paths[d_input.draws++ * known.size()];
            for (std::size_t i = 0; i < known.size(); ++i)
                paths[i] = known[i][lane];
            d_predictor.predict(batch.frames.first_frame + lane, paths);
        }
    }

    //! \param draws how many there are with those of this batch
    void gather_links(const steered_batch& batch, std::size_t draws)
    {
        const path_batch& sounded = batch.sounded();
        const int relays = d_model.relays();
        d_input.noise.resize(draws * relays);
        d_input.source.resize(draws * relays);
        d_input.destination.resize(draws * relays);
        std::size_t at = d_input.draws * relays;
        for (int lane = batch.frames.begin; lane < batch.frames.end; ++lane)
            for (int i = 0; i < relays; ++i, ++at) {
                d_input.noise[at] = sounded.forwarded_noise[i][lane];
                d_input.source[at] = sounded.fades[i][lane];
                d_input.destination[at] = sounded.fades[relays + i][lane];
            }
    }

    void apply_selector(steered_batch* batches, int count)
    {
        d_chosen.resize(d_input.draws * d_model.groups());
        if (d_model.index_rule)
            d_model.index_rule(d_input, d_chosen.data());
        else
            d_model.selector(d_input.paths.data(), d_input.draws, d_chosen.data());
        auto chosen = d_chosen.begin();
        for (steered_batch* batch = batches; batch < batches + count; ++batch) {
            for (int lane = batch->frames.begin; lane < batch->frames.end; ++lane)
                for (int_lanes& indices : d_indices)
                    indices[lane] = *chosen++;
            feed_back_all(*batch);
        }
    }

    void apply_rule(steered_batch* batches, int count)
    {
        d_weights.resize(d_input.draws * d_model.groups());
        d_model.weight_rule(d_input, d_weights.data());
        auto weight = d_weights.begin();
        for (steered_batch* batch = batches; batch < batches + count; ++batch)
            for (int lane = batch->frames.begin; lane < batch->frames.end; ++lane)
                for (complex_lanes& weights : batch->weights)
                    weights.set(lane, *weight++);
    }

    const link_model& d_model;
    path_predictor d_predictor;
    std::vector<complex_lanes> d_scratch;
    std::vector<int_lanes> d_indices;
    rule_input d_input;
    std::vector<std::uint8_t> d_chosen;
    std::vector<cfloat> d_weights;
};

} // namespace

void feed_back(const link_model& model, int group, int_lanes& indices, steered_batch& batch)
{
    static_assert(lanes <= feedback_errors::most_frames);
    if (model.feedback_error > 0 && group > 0) // group 0 has no bits
        feedback_errors(batch.frames.seed, model.feedback_error)
            .corrupt(batch.frames.first_frame, lanes, group, model.phase_bits, indices.data());
    if (model.phase_bits == 1)
        return weigh_signs(indices, batch.weights[group]);
    for (int lane = 0; lane < lanes; ++lane)
        batch.weights[group].set(lane, cfloat(weight_of(indices[lane], model.phase_bits)));
}

std::unique_ptr<steering> make_path_steering(const link_model& model)
{
    return std::make_unique<path_steering>(model);
}

} // namespace gr::cooprelay

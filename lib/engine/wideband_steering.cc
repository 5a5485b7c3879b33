// SPDX-License-Identifier: GPL-3.0-or-later
#include "wideband_steering.h"

#include "feedback/subbands.h"
#include "kernel/vectors.h"

namespace gr::cooprelay {

branch_view channel_observer::observe(const subcarrier_channel& truth,
                                      const random_stream& draws,
                                      std::uint64_t frame)
{
    if (!d_estimator)
        return { &truth };
    const int block = d_deviations.size(), size = block / truth.noise.size();
    for (int cell = 0; cell < block; ++cell)
        d_deviations[cell] = std::sqrt(truth.noise[cell / size]);
    std::fill(d_noise.begin(), d_noise.end(), 0);
    draws.add_noise(frame, 1, 1, d_noise.data(), d_noise.size());
    d_estimator->expect(truth.gains.data(), d_heard.data());
    for (std::size_t first = 0; first < d_heard.size(); first += block)
        accumulate_products(d_deviations.data(), &d_noise[first], &d_heard[first], block);
    const subcarrier_channel& estimate = d_estimator->estimate(d_heard.data());
    return { &estimate, d_estimator->error_share() };
}

wideband_steering::wideband_steering(const link_model& model, std::uint64_t seed)
    : d_model(model),
      d_format(model.format),
      d_seed(seed),
      d_observer(model, subcarrier_estimator::sounding),
      d_predictor(model.predicts * model.relays() * d_format.subcarriers(),
                  model.predicts * model.feedback_delay),
      d_transit(seed, model.feedback_delay),
      d_paths(model.relays() * d_format.subcarriers()),
      d_held(d_format.word_weights(), 1)
{
    d_sounded.gains.resize(d_format.groups() * d_format.block_symbols());
    for (int index = 0; index < 1 << model.phase_bits; ++index)
        d_phasors.emplace_back(weight_of(index, model.phase_bits));
}

void wideband_steering::sound(std::uint64_t frame, const wideband_paths& sounded)
{
    if (!chooses())
        return;
    const int subcarriers = d_format.subcarriers();
    std::copy(sounded.paths.begin(), sounded.paths.end(), d_sounded.gains.begin());
    d_sounded.noise.assign(subcarriers, 1);
    for (int i = 0; !d_model.known_channels && i < d_model.relays(); ++i)
        for (int n = 0; n < subcarriers; ++n)
            d_sounded.noise[n] += sounded.forwarded_noise[i * subcarriers + n];
    constexpr int after_the_receivers = 256;
    const branch_view known =
        d_observer.observe(d_sounded, { d_seed, purpose::estimation, after_the_receivers }, frame);
    std::copy_n(known.channel->gains.begin(), d_paths.size(), d_paths.begin());
    d_predictor.predict(frame, d_paths.data());
    const std::size_t each = d_format.groups() * d_format.paths_per_weight(),
                      first = d_input.draws * each;
    d_input.draws += d_format.subbands();
    d_input.paths.resize(std::max(d_input.paths.size(), d_input.draws * each));
    arrange_by_subband(d_format, d_paths.data(), &d_input.paths[first]);
}

const std::vector<cfloat>& wideband_steering::weights(std::uint64_t first, int count)
{
    d_weights.resize(count * d_format.word_weights());
    if (d_model.weight_rule)
        d_model.weight_rule(d_input, d_weights.data());
    else
        feed_back_indices(first, count);
    if (d_model.predicts)
        delay(first, count);
    d_input.draws = 0;
    return d_weights;
}

void wideband_steering::feed_back_indices(std::uint64_t first, int count)
{
    d_indices.assign(d_weights.size(), 0);
    if (d_model.index_rule)
        d_model.index_rule(d_input, d_indices.data());
    else if (d_model.selector)
        d_model.selector(d_input.paths.data(), d_input.draws, d_indices.data());
    for (int i = 0, size = d_format.word_weights(); d_model.feedback_error > 0 && i < count; ++i) {
        const auto own = d_indices.begin() + i * size;
        feedback_word word{ d_model.phase_bits, { own, own + size } };
        word.subbands = d_format.subbands();
        feedback_errors(d_seed, d_model.feedback_error).corrupt(first + i, word);
        std::copy(word.indices.begin(), word.indices.end(), own);
    }
    std::transform(d_indices.begin(), d_indices.end(), d_weights.begin(), [this](int index) {
        return d_phasors[index];
    });
}

void wideband_steering::delay(std::uint64_t first, int count)
{
    for (int i = 0, size = d_held.size(); i < count; ++i) {
        const auto own = d_weights.begin() + i * size;
        d_held = d_transit.pass(first + i, 0, d_model.feedback_loss, { own, own + size })
                     .value_or(d_held);
        std::copy(d_held.begin(), d_held.end(), own);
    }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's own steerings: one sign a group, from estimated paths or from a probe.
#include "stages.h"

#include "kernel/differential.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void add_signed(const complex_lanes& __restrict term,
                                     const real_lanes& __restrict signs,
                                     complex_lanes& __restrict sum)
{
    for (int lane = 0; lane < lanes; ++lane)
        sum.set(lane, plus(sum[lane], scaled(term[lane], signs[lane])));
}

COOPRELAY_VECTORISED void combine(const link_model& model,
                                  const path_batch& present,
                                  const std::vector<real_lanes>& signs,
                                  combined_link& link)
{
    std::fill_n(link.channel.begin(), model.block_size, complex_lanes{});
    for (int i = 0; i < model.relays(); ++i)
        add_signed(
            present.paths[i], signs[i / model.block_size], link.channel[i % model.block_size]);
    link.noise = present.total_noise;
}

void apply_feedback_errors(const link_model& model,
                           const frame_batch& frames,
                           int group,
                           real_lanes& signs)
{
    if (model.feedback_error == 0)
        return;
    const int_lanes flipped = frames.flips(group, model.feedback_error);
    for (int lane = 0; lane < lanes; ++lane)
        signs[lane] = flipped[lane] ? -signs[lane] : signs[lane];
}

std::vector<real_lanes> all_positive(int groups)
{
    real_lanes ones;
    ones.fill(1);
    return std::vector<real_lanes>(groups, ones);
}

//! exhaustive_signs() on all lanes at once, which beats any search of one lane at a time.
template <int T>
COOPRELAY_VECTORISED void
search_all_lanes(const complex_lanes* paths, int groups, real_lanes* signs)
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
            best[lane] = power > best_power[lane] ? flipped : best[lane];
            best_power[lane] = power > best_power[lane] ? power : best_power[lane];
        }
    }
    for (int group = 1; group < groups; ++group)
        for (int lane = 0; lane < lanes; ++lane)
            signs[group][lane] = best[lane] >> group & 1 ? -1 : 1;
}

class sign_steering : public steering
{
public:
    explicit sign_steering(const link_model& model)
        : d_model(model),
          d_estimates(model.groups() * model.block_size),
          d_signs(all_positive(model.groups()))
    {
    }

    void steer(const frame_batch& frames,
               const path_batch& sounded,
               const path_batch& present,
               combined_link& link) override
    {
        constexpr int max_lane_search_groups = 10;
        const int groups = d_model.groups();
        const bool as_sounded =
            d_model.known_channels && sounded.paths.size() == d_estimates.size();
        for (int i = 0; !as_sounded && d_model.selector && i < d_model.relays(); ++i) {
            if (d_model.known_channels)
                d_estimates[i] = sounded.paths[i];
            else
                estimate_channel(frames,
                                 i,
                                 sounded.paths[i],
                                 sounded.total_noise,
                                 d_model.sounding_symbols,
                                 d_estimates[i]);
        }
        const std::vector<complex_lanes>& known = as_sounded ? sounded.paths : d_estimates;
        if (!d_model.selector)
            std::fill(d_signs.begin() + 1, d_signs.end(), d_signs[0]);
        else if (!d_model.selector_is_optimal || groups > max_lane_search_groups)
            select_lane_by_lane(frames, known);
        else if (d_model.block_size == 1)
            search_all_lanes<1>(known.data(), groups, d_signs.data());
        else
            search_all_lanes<2>(known.data(), groups, d_signs.data());
        for (int group = 1; group < groups; ++group)
            apply_feedback_errors(d_model, frames, group, d_signs[group]);
        combine(d_model, present, d_signs, link);
    }

private:
    void select_lane_by_lane(const frame_batch& frames, const std::vector<complex_lanes>& known)
    {
        d_draws.clear();
        for (int lane = frames.begin; lane < frames.end; ++lane)
            for (const complex_lanes& estimate : known)
                d_draws.push_back(estimate[lane]);
        d_chosen.resize(lanes * d_signs.size());
        d_model.selector(d_draws.data(), frames.end - frames.begin, d_chosen.data());
        auto chosen = d_chosen.begin();
        for (int lane = frames.begin; lane < frames.end; ++lane)
            for (real_lanes& signs : d_signs)
                signs[lane] = *chosen++;
    }

    const link_model& d_model;
    std::vector<complex_lanes> d_estimates; // the missing partner of an odd relay stays zero
    std::vector<real_lanes> d_signs;
    std::vector<cdouble> d_draws;
    std::vector<std::int8_t> d_chosen;
};

//! The relays resend one reception of the probe, so their noise is the same in every trial.
class probe_steering : public steering
{
public:
    explicit probe_steering(const link_model& model)
        : d_model(model),
          d_signs(all_positive(model.groups())),
          d_all(model.sounding_symbols),
          d_group(model.sounding_symbols)
    {
    }

    void steer(const frame_batch& frames,
               const path_batch& sounded,
               const path_batch& present,
               combined_link& link) override
    {
        std::fill(d_all.begin(), d_all.end(), complex_lanes{});
        for (int group = 0; group < d_model.groups(); ++group)
            add_group(frames, sounded, group, d_all);
        real_lanes best_power = trial_power(frames, 0);
        for (int group = 1; group < d_model.groups(); ++group) {
            std::fill(d_group.begin(), d_group.end(), complex_lanes{});
            add_group(frames, sounded, group, d_group);
            const real_lanes power = trial_power(frames, group);
            real_lanes& signs = d_signs[group];
            for (int lane = 0; lane < lanes; ++lane) {
                const bool keeps =
                    d_model.selector &&
                    probe_keeps_flip(power[lane], best_power[lane], d_model.block_size);
                signs[lane] = keeps ? -1 : 1;
                best_power[lane] = keeps ? power[lane] : best_power[lane];
            }
            apply_feedback_errors(d_model, frames, group, signs);
            real_lanes change;
            std::transform(
                signs.begin(), signs.end(), change.begin(), [](float sign) { return sign - 1; });
            for (std::size_t n = 0; n < d_all.size(); ++n)
                add_signed(d_group[n], change, d_all[n]);
        }
        combine(d_model, present, d_signs, link);
    }

private:
    //! Adds what the destination hears from \p group when the source sends ones.
    void add_group(const frame_batch& frames,
                   const path_batch& sounded,
                   int group,
                   std::vector<complex_lanes>& heard) const
    {
        const code_block<2> partner = alamouti_partner({ 1, 1 });
        const int first = group * d_model.block_size;
        complex_lanes noise;
        for (int i = first; i < std::min(first + d_model.block_size, d_model.relays()); ++i)
            for (std::size_t n = 0; n < heard.size(); ++n) {
                const float sent = d_model.conjugates(i) ? partner[n % 2].real() : 1;
                frames.gaussians(purpose::estimation, i, n, noise);
                for (int lane = 0; lane < lanes; ++lane) {
                    const cfloat forwarded =
                        scaled(noise[lane], std::sqrt(sounded.forwarded_noise[i][lane]));
                    heard[n].set(lane,
                                 plus(heard[n][lane],
                                      plus(scaled(sounded.paths[i][lane], sent), forwarded)));
                }
            }
    }

    real_lanes trial_power(const frame_batch& frames, int step) const
    {
        const float change = step ? -2 : 0;
        real_lanes power{};
        complex_lanes noise;
        for (std::size_t n = 0; n < d_all.size(); ++n) {
            frames.gaussians(purpose::estimation, d_model.relays() + step, n, noise);
            for (int lane = 0; lane < lanes; ++lane)
                power[lane] += power_of(
                    plus(plus(d_all[n][lane], scaled(d_group[n][lane], change)), noise[lane]));
        }
        return power;
    }

    const link_model& d_model;
    std::vector<real_lanes> d_signs;
    std::vector<complex_lanes> d_all, d_group;
};

} // namespace

std::unique_ptr<steering> make_sign_steering(const link_model& model)
{
    return std::make_unique<sign_steering>(model);
}

std::unique_ptr<steering> make_probe_steering(const link_model& model)
{
    return std::make_unique<probe_steering>(model);
}

} // namespace gr::cooprelay

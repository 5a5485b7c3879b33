// SPDX-License-Identifier: GPL-3.0-or-later
// The steering of the differential schemes: one sign a group, from received powers.
#include "stages.h"

#include "feedback/probe.h"
#include "kernel/space_time.h"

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

//! The relays resend one reception of the probe, so their noise is the same in every trial.
class probe_steering : public steering
{
public:
    explicit probe_steering(const link_model& model)
        : d_model(model), d_all(model.sounding_symbols), d_group(model.sounding_symbols)
    {
    }

    void steer(steered_batch& batch) override
    {
        const frame_batch& frames = batch.frames;
        const path_batch& sounded = batch.sounded();
        std::fill(d_all.begin(), d_all.end(), complex_lanes{});
        for (int group = 0; group < d_model.groups(); ++group)
            add_group(frames, sounded, group, d_all);
        real_lanes best_power = trial_power(frames, 0);
        for (int group = 1; group < d_model.groups(); ++group) {
            std::fill(d_group.begin(), d_group.end(), complex_lanes{});
            add_group(frames, sounded, group, d_group);
            const real_lanes power = trial_power(frames, group);
            int_lanes indices;
            for (int lane = 0; lane < lanes; ++lane) {
                const bool keeps =
                    d_model.selector &&
                    probe_keeps_flip(power[lane], best_power[lane], d_model.block_size);
                indices[lane] = keeps;
                best_power[lane] = keeps ? power[lane] : best_power[lane];
            }
            feed_back(d_model, group, indices, batch);
            const real_lanes& signs = batch.weights[group].real;
            real_lanes change;
            std::transform(
                signs.begin(), signs.end(), change.begin(), [](float sign) { return sign - 1; });
            for (std::size_t n = 0; n < d_all.size(); ++n)
                add_signed(d_group[n], change, d_all[n]);
        }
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
    std::vector<complex_lanes> d_all, d_group;
};

} // namespace

std::unique_ptr<steering> make_probe_steering(const link_model& model)
{
    return std::make_unique<probe_steering>(model);
}

} // namespace gr::cooprelay

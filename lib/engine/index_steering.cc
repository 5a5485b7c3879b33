// SPDX-License-Identifier: GPL-3.0-or-later
// Comparison steerings that feed back an index: of the best relay, or into a codebook.
#include "stages.h"

#include "feedback/impairments.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! Keeps the index of the highest merit in each lane, and sends it over the feedback link.
class index_choice
{
public:
    index_choice() { d_merit.fill(-1); }

    void offer(const real_lanes& merit)
    {
        for (int lane = 0; lane < lanes; ++lane) {
            d_index[lane] = merit[lane] > d_merit[lane] ? d_offers : d_index[lane];
            d_merit[lane] = std::max(merit[lane], d_merit[lane]);
        }
        ++d_offers;
    }

    int_lanes received(const frame_batch& frames, double error_rate) const
    {
        int_lanes index = d_index;
        const feedback_errors errors(frames.seed, error_rate);
        for (int bit = 0; 1 << bit < d_offers; ++bit)
            errors.flip(frames.first_frame, lanes, bit, 1 << bit, index.data());
        return index;
    }

private:
    real_lanes d_merit;
    int_lanes d_index{};
    int d_offers = 0;
};

class best_relay_steering : public steering
{
public:
    explicit best_relay_steering(const link_model& model) : d_model(model) {}

    void steer(steered_batch& batch) override
    {
        const frame_batch& frames = batch.frames;
        const path_batch& sounded = batch.sounded();
        index_choice choice;
        for (int i = 0; i < d_model.relays(); ++i) {
            real_lanes noise = sounded.forwarded_noise[i];
            for (float& power : noise)
                power += 1;
            choice.offer(d_model.modem == "differential"
                             ? probed_power(frames, i, sounded.paths[i], noise)
                             : snr(frames, i, sounded.paths[i], noise));
        }
        const int_lanes chosen = choice.received(frames, d_model.feedback_error);
        for (int i = 0; i < d_model.relays(); ++i) // a wrong bit can name nobody
            for (int lane = 0; lane < lanes; ++lane)
                batch.weights[i].set(lane, chosen[lane] == i);
    }

private:
    real_lanes
    snr(const frame_batch& frames, int relay, complex_lanes path, const real_lanes& noise) const
    {
        const float own_symbols = float(d_model.sounding_symbols) / d_model.relays();
        if (!d_model.known_channels)
            estimate_channel(frames, relay, path, noise, own_symbols, path);
        real_lanes merit;
        for (int lane = 0; lane < lanes; ++lane)
            merit[lane] = power_of(path[lane]) / noise[lane];
        return merit;
    }

    real_lanes probed_power(const frame_batch& frames,
                            int relay,
                            const complex_lanes& path,
                            const real_lanes& noise) const
    {
        real_lanes power{};
        complex_lanes draws;
        for (int n = 0; n < d_model.sounding_symbols; ++n) {
            frames.gaussians(purpose::estimation, relay, n, draws);
            for (int lane = 0; lane < lanes; ++lane)
                power[lane] +=
                    power_of(plus(path[lane], scaled(draws[lane], std::sqrt(noise[lane]))));
        }
        return power;
    }

    const link_model& d_model;
};

class codebook_steering : public steering
{
public:
    explicit codebook_steering(const link_model& model) : d_model(model) {}

    void steer(steered_batch& batch) override
    {
        const std::vector<complex_lanes>& known = known_paths(d_model, batch, d_scratch);
        index_choice choice;
        for (const auto& codeword : d_model.codebook)
            choice.offer(snr_with(codeword, known, batch.sounded().forwarded_noise));
        const int_lanes chosen = choice.received(batch.frames, d_model.feedback_error);
        for (int i = 0; i < d_model.relays(); ++i)
            for (int lane = 0; lane < lanes; ++lane)
                batch.weights[i].set(lane, d_model.codebook[chosen[lane]][i]);
    }

private:
    static real_lanes snr_with(const std::vector<cfloat>& weights,
                               const std::vector<complex_lanes>& paths,
                               const std::vector<real_lanes>& forwarded_noise)
    {
        complex_lanes sum{};
        real_lanes noise;
        noise.fill(1);
        for (std::size_t i = 0; i < weights.size(); ++i)
            for (int lane = 0; lane < lanes; ++lane) {
                sum.set(lane, plus(sum[lane], times(weights[i], paths[i][lane])));
                noise[lane] += power_of(weights[i]) * forwarded_noise[i][lane];
            }
        real_lanes snr;
        for (int lane = 0; lane < lanes; ++lane)
            snr[lane] = power_of(sum[lane]) / noise[lane];
        return snr;
    }

    const link_model& d_model;
    std::vector<complex_lanes> d_scratch;
};

} // namespace

std::unique_ptr<steering> make_best_relay_steering(const link_model& model)
{
    return std::make_unique<best_relay_steering>(model);
}

std::unique_ptr<steering> make_codebook_steering(const link_model& model)
{
    return std::make_unique<codebook_steering>(model);
}

} // namespace gr::cooprelay

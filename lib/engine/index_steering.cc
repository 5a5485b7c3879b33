// SPDX-License-Identifier: GPL-3.0-or-later
// Comparison steerings that feed back an index: of the best relay, or into a codebook.
#include "stages.h"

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
        for (int bit = 0; 1 << bit < d_offers; ++bit) {
            const int_lanes flipped = frames.flips(bit, error_rate);
            for (int lane = 0; lane < lanes; ++lane)
                index[lane] ^= flipped[lane] << bit;
        }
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

    void steer(const frame_batch& frames,
               const path_batch& sounded,
               const path_batch& present,
               combined_link& link) override
    {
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
        for (int lane = 0; lane < lanes; ++lane) {
            const bool exists = chosen[lane] < d_model.relays(); // a wrong bit can name nobody
            link.channel[0].set(lane, exists ? present.paths[chosen[lane]][lane] : 0);
            link.noise[lane] = 1 + (exists ? present.forwarded_noise[chosen[lane]][lane] : 0);
        }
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

    void steer(const frame_batch& frames,
               const path_batch& sounded,
               const path_batch& present,
               combined_link& link) override
    {
        d_known = sounded;
        for (int i = 0; !d_model.known_channels && i < d_model.relays(); ++i)
            estimate_channel(frames,
                             i,
                             sounded.paths[i],
                             sounded.total_noise,
                             d_model.sounding_symbols,
                             d_known.paths[i]);
        index_choice choice;
        for (const auto& codeword : d_model.codebook) {
            weigh(d_known, [&](int, int relay) { return codeword[relay]; }, link);
            real_lanes snr;
            for (int lane = 0; lane < lanes; ++lane)
                snr[lane] = power_of(link.channel[0][lane]) / link.noise[lane];
            choice.offer(snr);
        }
        const int_lanes chosen = choice.received(frames, d_model.feedback_error);
        weigh(
            present,
            [&](int lane, int relay) { return d_model.codebook[chosen[lane]][relay]; },
            link);
    }

private:
    template <typename Weights>
    void weigh(const path_batch& batch, Weights weight_of, combined_link& link) const
    {
        complex_lanes sum{};
        real_lanes noise;
        noise.fill(1);
        for (int i = 0; i < d_model.relays(); ++i)
            for (int lane = 0; lane < lanes; ++lane) {
                const cfloat weight = weight_of(lane, i);
                sum.set(lane, plus(sum[lane], times(weight, batch.paths[i][lane])));
                noise[lane] += power_of(weight) * batch.forwarded_noise[i][lane];
            }
        link.channel[0] = sum;
        link.noise = noise;
    }

    const link_model& d_model;
    path_batch d_known;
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "engine.h"

#include "kernel/fading.h"
#include "kernel/space_time.h"
#include "stages.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::cooprelay {
namespace {

std::unique_ptr<steering> make_steering(const link_model& model)
{
    static const std::map<std::string, decltype(&make_steering)> makers{
        { "signs", make_sign_steering },
        { "probe", make_probe_steering },
        { "best-relay", make_best_relay_steering },
        { "codebook", make_codebook_steering },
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

COOPRELAY_VECTORISED void shape_fades(cfloat mean, float variance, complex_lanes& fades)
{
    const float deviation = std::sqrt(variance);
    for (int lane = 0; lane < lanes; ++lane)
        fades.set(lane, plus(mean, scaled(fades[lane], deviation)));
}

//! \p fades holds f for every relay, then g.
COOPRELAY_VECTORISED void
find_paths(const link_model& model, const complex_lanes* fades, path_batch& batch)
{
    const float source_amplitude = std::sqrt(model.source_power);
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

//! One thread's working state.
class simulation
{
public:
    explicit simulation(const link_model& model)
        : d_model(model),
          d_steering(make_steering(model)),
          d_modem(make_modem(model)),
          d_means(model.source_means),
          d_variances(model.source_variances),
          d_fades(2 * model.relays()),
          d_present{ std::vector<complex_lanes>(model.relays()),
                     std::vector<real_lanes>(model.relays()),
                     {} },
          d_sounded(d_present)
    {
        d_means.insert(
            d_means.end(), model.destination_means.begin(), model.destination_means.end());
        d_variances.insert(d_variances.end(),
                           model.destination_variances.begin(),
                           model.destination_variances.end());
    }

    int frame_bits() const { return d_model.payload_symbols * d_model.bits_per_symbol; }

    void draw_fades(const frame_batch& frames)
    {
        for (std::size_t link = 0; link < d_fades.size(); ++link) {
            frames.gaussians(purpose::fade, link, 0, d_fades[link]);
            shape_fades(d_means[link], d_variances[link], d_fades[link]);
        }
    }

    void steer(const frame_batch& frames)
    {
        find_paths(d_model, d_fades.data(), d_present);
        const bool stale = d_model.feedback_delay > 0 || d_model.feedback_loss > 0;
        if (stale) {
            age_fades(frames);
            find_paths(d_model, d_fades.data(), d_sounded);
        }
        d_steering->steer(frames, stale ? d_sounded : d_present, d_present, d_link);
    }

    int_lanes count(const frame_batch& frames)
    {
        int_lanes errors{};
        d_modem->count(frames, d_link, errors);
        return errors;
    }

private:
    //! Goes back to when the feedback in use was measured. Each frame gets a past of its own,
    //! which leaves the error rate as it is and the frames independent.
    void age_fades(const frame_batch& frames)
    {
        const random_stream losses(frames.seed, purpose::feedback_loss);
        real_lanes correlation;
        for (int lane = 0; lane < lanes; ++lane) {
            const double draw = 1 - losses.uniform(frames.first_frame + lane, 0);
            const double lost = std::floor(std::log(draw) / std::log(d_model.feedback_loss));
            correlation[lane] =
                std::pow(d_model.correlation, d_model.feedback_delay + std::abs(lost));
        }
        complex_lanes innovation;
        for (std::size_t link = 0; link < d_fades.size(); ++link) {
            frames.gaussians(purpose::fade, link, 1, innovation);
            shape_fades(0, d_variances[link], innovation);
            for (int lane = 0; lane < lanes; ++lane) {
                const cfloat scatter = d_fades[link][lane] - d_means[link];
                d_fades[link].set(lane,
                                  d_means[link] +
                                      aged_scatter(scatter, correlation[lane], innovation[lane]));
            }
        }
    }

    const link_model& d_model;
    const std::unique_ptr<steering> d_steering;
    const std::unique_ptr<modem> d_modem;
    std::vector<cfloat> d_means;
    std::vector<float> d_variances;
    std::vector<complex_lanes> d_fades;
    path_batch d_present, d_sounded;
    combined_link d_link{};
};

//! Most frames have no error, and add nothing to the moments.
COOPRELAY_VECTORISED void
add_batch(const frame_batch& batch, const int_lanes& errors, int frame_bits, error_tally& tally)
{
    const int any = std::accumulate(errors.begin(), errors.end(), 0, std::bit_or());
    int clean = batch.end - batch.begin;
    for (int lane = batch.begin; any && lane < batch.end; ++lane)
        if (errors[lane]) {
            tally.add_frame(frame_bits, errors[lane]);
            tally.close_unit(errors[lane]);
            --clean;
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

} // namespace

error_tally count_errors(const link_model& model,
                         std::uint64_t seed,
                         std::uint64_t first_frame,
                         std::uint64_t frames)
{
    simulation link(model);
    error_tally tally;
    const int frame_bits = link.frame_bits();
    for_each_batch(seed, first_frame, frames, [&](const frame_batch& batch) {
        link.draw_fades(batch);
        link.steer(batch);
        const int_lanes errors = link.count(batch);
        add_batch(batch, errors, frame_bits, tally);
    });
    return tally;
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

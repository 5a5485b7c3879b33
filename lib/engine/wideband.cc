// SPDX-License-Identifier: GPL-3.0-or-later
#include "wideband.h"

#include "kernel/unit_counter.h"
#include "kernel/vectors.h"
#include "payload_trial.h"
#include "stages.h"
#include "wideband_steering.h"

namespace gr::cooprelay {
namespace {

//! What becomes of one frame's payload once its weights are known.
class wideband_frame
{
public:
    wideband_frame(const link_model& model, std::uint64_t seed)
        : d_model(model),
          d_seed(seed),
          d_subcarriers(model.format.subcarriers()),
          d_has_relays(model.steering != "none"),
          d_branches(d_has_relays + model.has_direct_link()),
          d_trial(model.format),
          d_from_relays(model, subcarrier_estimator::relayed_pilots),
          d_from_source(model, subcarrier_estimator::source_pilots),
          d_weights(d_subcarriers)
    {
    }

    //! Sets what the destination hears.
    void carry(std::uint64_t frame,
               const wideband_paths& present,
               const cfloat* weights,
               bool needs_data)
    {
        d_frame = frame;
        if (needs_data || d_model.relays_detect())
            d_trial.send(d_seed, frame);
        if (d_has_relays)
            combine(present, weights);
        if (d_model.has_direct_link())
            hear_source(present, 2 * d_model.relays(), d_truths[d_branches - 1]);
    }

    int errors()
    {
        branch_view views[2];
        for (int i = 0; i < d_branches; ++i)
            views[i] = observe(i == 0 && d_has_relays ? 0 : direct_receiver, d_truths[i]);
        return d_trial.errors(0, d_truths, views, d_branches);
    }

    double snr() const
    {
        const branch_view views[] = { { &d_truths[0] }, { &d_truths[1] } };
        return effective_snr(d_trial.data_subcarriers(), [&](int n) {
            code_block<2> filters[2];
            return combine_branches(views, d_branches, n, filters);
        });
    }

private:
    branch_view observe(int receiver, const subcarrier_channel& truth)
    {
        return (receiver ? d_from_source : d_from_relays)
            .observe(truth, random_stream(d_seed, purpose::estimation, receiver), d_frame);
    }

    void hear_source(const wideband_paths& present, int link, subcarrier_channel& heard) const
    {
        heard.gains.assign(present.links.begin() + link * d_subcarriers,
                           present.links.begin() + (link + 1) * d_subcarriers);
        heard.noise.assign(d_subcarriers, 1);
    }

    bool stays_silent(const wideband_paths& present, int relay)
    {
        if (!d_model.relays_detect())
            return false;
        hear_source(present, relay, d_at_relay);
        const branch_view view = observe(first_relay_receiver + relay, d_at_relay);
        return d_trial.errors(first_relay_receiver + relay, &d_at_relay, &view, 1) > 0;
    }

    void combine(const wideband_paths& present, const cfloat* weights)
    {
        const frame_format& format = d_model.format;
        subcarrier_channel& sum = d_truths[0];
        sum.gains.assign(format.block_symbols(), 0);
        sum.noise.assign(d_subcarriers, 1);
        for (int relay = 0; relay < d_model.relays(); ++relay) {
            if (stays_silent(present, relay))
                continue;
            for (int band = 0, n = 0; band < format.subbands(); ++band)
                for (const int end = format.subband_start(band + 1); n < end; ++n)
                    d_weights[n] = weights[band * format.groups() + format.group_of(relay)];
            const int at = relay * d_subcarriers;
            accumulate_products(d_weights.data(),
                                &present.paths[at],
                                &sum.gains[relay % format.group_size() * d_subcarriers],
                                d_subcarriers);
            for (int n = 0; n < d_subcarriers; ++n)
                sum.noise[n] += power_of(d_weights[n]) * present.forwarded_noise[at + n];
        }
    }

    const link_model& d_model;
    const std::uint64_t d_seed;
    const int d_subcarriers;
    const bool d_has_relays;
    const int d_branches;
    payload_trial d_trial;
    channel_observer d_from_relays, d_from_source;
    std::vector<cfloat> d_weights;
    std::uint64_t d_frame = 0;
    subcarrier_channel d_truths[2], d_at_relay;
};

//! Calls \p action with each frame asked for, in order. A history numbers them from the end of its
//! warm-up, whatever \p first is.
template <typename Action>
void for_each_frame(const link_model& model,
                    std::uint64_t seed,
                    std::uint64_t first,
                    std::uint64_t frames,
                    bool needs_data,
                    Action action)
{
    constexpr int large_batch_paths = 1 << 15;
    const int depth =
        model.wants_large_batches
            ? std::max(large_batch_paths / (model.relays() * model.format.subcarriers()), 1)
            : 1;
    wideband_channel channel(model, seed);
    wideband_steering steering(model, seed);
    wideband_frame carried(model, seed);
    std::vector<wideband_paths> present(depth);
    wideband_paths past;
    const bool has_own_past = model.feedback_is_late() && !model.predicts && steering.chooses();
    const std::uint64_t start = model.predicts ? 0 : first, counted = start + model.warm_up_frames;
    for (std::uint64_t batch = start; batch < counted + frames; batch += depth) {
        const int count = std::min<std::uint64_t>(depth, counted + frames - batch);
        for (int i = 0; i < count; ++i) {
            channel.draw(batch + i, present[i]);
            if (has_own_past)
                channel.draw_past(batch + i, model.feedback_age(seed, batch + i), past);
            steering.sound(batch + i, has_own_past ? past : present[i]);
        }
        const cfloat* weights = steering.weights(batch, count).data();
        for (int i = 0; i < count; ++i)
            if (batch + i >= counted) {
                carried.carry(
                    batch + i, present[i], weights + i * model.format.word_weights(), needs_data);
                action(carried);
            }
    }
}

} // namespace

error_tally count_wideband_errors(const link_model& model,
                                  std::uint64_t seed,
                                  std::uint64_t first_frame,
                                  std::uint64_t frames)
{
    unit_counter units(model.unit_frames);
    for_each_frame(model, seed, first_frame, frames, true, [&](wideband_frame& frame) {
        units.add_frame(model.frame_bits(), frame.errors());
    });
    return units.tally();
}

void sample_wideband_snr(const link_model& model,
                         std::uint64_t seed,
                         std::uint64_t first_frame,
                         std::uint64_t frames,
                         double* snr)
{
    for_each_frame(model, seed, first_frame, frames, false, [&](wideband_frame& frame) {
        *snr++ = frame.snr();
    });
}

} // namespace gr::cooprelay

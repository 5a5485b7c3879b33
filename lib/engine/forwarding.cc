// SPDX-License-Identifier: GPL-3.0-or-later
#include "forwarding.h"

#include "kernel/space_time.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! The mean power of a sounding that arrives as \p heard plus noise.
COOPRELAY_VECTORISED real_lanes sounding_power(const link_model& model,
                                               const frame_batch& frames,
                                               int relay,
                                               complex_lanes heard)
{
    float noise = 1;
    if (!model.known_channels) {
        // One part of the noise lies along the sounding. The others are given their mean.
        real_lanes ones;
        ones.fill(1);
        estimate_channel(frames,
                         stream_at(first_relay_receiver + relay, 0),
                         heard,
                         ones,
                         model.sounding_symbols,
                         heard);
        noise -= 1.f / model.sounding_symbols;
    }
    real_lanes power;
    for (int lane = 0; lane < lanes; ++lane)
        power[lane] = std::max(power_of(heard[lane]) + noise, 1e-15f);
    return power;
}

//! \param gain_in gives a lane's gain
template <typename Gain>
void amplify(const link_model& model,
             int relay,
             const complex_lanes& f,
             const complex_lanes& g,
             Gain gain_in,
             path_batch& batch)
{
    const float source_amplitude = std::sqrt(model.source_power);
    const float imag_sign = model.conjugates(relay) ? -1 : 1;
    complex_lanes& path = batch.paths[relay];
    real_lanes &noise = batch.forwarded_noise[relay], &total = batch.total_noise;
#pragma GCC ivdep
    for (int lane = 0; lane < lanes; ++lane) {
        const cfloat heard = scaled({ f.real[lane], imag_sign * f.imag[lane] }, source_amplitude);
        const cfloat onward = scaled(g[lane], gain_in(lane));
        path.set(lane, times(heard, onward));
        noise[lane] = power_of(onward);
        total[lane] += power_of(onward);
    }
}

void send_afresh(const link_model& model,
                 int relay,
                 const complex_lanes& f,
                 const complex_lanes& g,
                 path_batch& batch)
{
    const float amplitude = std::sqrt(model.relay_powers[relay]);
    const float least_fade = model.decoding_snr.value_or(0) / model.source_power;
    complex_lanes& path = batch.paths[relay];
#pragma GCC ivdep
    for (int lane = 0; lane < lanes; ++lane)
        path.set(lane, scaled(g[lane], power_of(f[lane]) >= least_fade ? amplitude : 0));
    batch.forwarded_noise[relay].fill(0);
}

COOPRELAY_VECTORISED void
scale_lanes(const complex_lanes& __restrict in, float factor, complex_lanes& __restrict out)
{
    for (int lane = 0; lane < lanes; ++lane)
        out.set(lane, scaled(in[lane], factor));
}

COOPRELAY_VECTORISED void silence(const int_lanes& __restrict errors,
                                  complex_lanes& __restrict path)
{
    for (int lane = 0; lane < lanes; ++lane)
        path.set(lane, scaled(path[lane], errors[lane] == 0));
}

} // namespace

COOPRELAY_VECTORISED void find_paths(const link_model& model,
                                     const frame_batch& frames,
                                     const complex_lanes* fades,
                                     path_batch& batch)
{
    batch.paths.resize(model.relays());
    batch.forwarded_noise.resize(model.relays());
    batch.total_noise.fill(1);
    for (int i = 0; i < model.relays(); ++i) {
        const complex_lanes &f = fades[i], &g = fades[model.relays() + i];
        if (model.forwarding == forwarding_kind::fixed_gain) {
            const float gain = relay_gain(model.relay_powers[i], model.received_powers[i]);
            amplify(model, i, f, g, [gain](int) { return gain; }, batch);
        } else if (model.forwarding == forwarding_kind::variable_gain) {
            complex_lanes heard;
            scale_lanes(f, std::sqrt(model.source_power), heard);
            const real_lanes received = sounding_power(model, frames, i, heard);
            const float power = model.relay_powers[i];
            amplify(
                model, i, f, g, [&](int lane) { return std::sqrt(power / received[lane]); }, batch);
        } else {
            send_afresh(model, i, f, g, batch);
        }
    }
    if (model.relays_detect() || model.has_direct_link() || model.rule_sees_links)
        batch.fades.assign(fades, fades + model.links.size());
}

void hear_source(const link_model& model,
                 const complex_lanes& fades,
                 int receiver,
                 combined_link& link)
{
    scale_lanes(fades, std::sqrt(model.source_power), link.channel[0]);
    link.noise.fill(1);
    link.receiver = receiver;
}

void relay_detection::apply(const frame_batch& frames, path_batch& present)
{
    for (int i = 0; i < d_model.relays(); ++i) {
        hear_source(d_model, present.fades[i], first_relay_receiver + i, d_heard);
        int_lanes errors{};
        d_modem->count(frames, d_heard, errors);
        silence(errors, present.paths[i]);
    }
}

} // namespace gr::cooprelay

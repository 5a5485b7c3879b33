// SPDX-License-Identifier: GPL-3.0-or-later
#include "wideband_channel.h"

#include "kernel/space_time.h"
#include "stages.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void amplify(const cfloat* __restrict heard,
                                  const cfloat* __restrict onward,
                                  float gain,
                                  float imag_sign,
                                  cfloat* __restrict paths,
                                  float* __restrict noise,
                                  int count)
{
    for (int n = 0; n < count; ++n) {
        const cfloat g = scaled(load(onward[n]), gain);
        store(paths[n], times({ heard[n].real(), imag_sign * heard[n].imag() }, g));
        noise[n] = power_of(g);
    }
}

} // namespace

wideband_channel::wideband_channel(const link_model& model, std::uint64_t seed)
    : d_model(model),
      d_seed(seed),
      d_subcarriers(model.format.subcarriers()),
      d_link(model.format, model.echoes),
      d_data_subcarriers(subcarrier_grid(model.format).data_subcarriers),
      d_scatter(model.links.size() * (d_link.echoes() + 1)),
      d_taps(d_link.taps())
{
    for (std::size_t link = 0; model.predicts && link < model.links.size(); ++link)
        d_histories.emplace_back(seed, link, d_link.echoes());
}

void wideband_channel::draw(std::uint64_t frame, wideband_paths& present)
{
    const int each = d_link.echoes() + 1;
    std::fill(d_scatter.begin(), d_scatter.end(), 0);
    for (std::size_t link = d_model.trace_links; link < d_histories.size(); ++link)
        std::copy_n(d_histories[link].next(d_model.motion), each, &d_scatter[link * each]);
    if (d_histories.empty())
        random_stream(d_seed, purpose::echo)
            .add_noise(frame, 0, 1, d_scatter.data(), d_scatter.size());
    find_links(frame, 0, present);
    find_paths(frame, present);
}

void wideband_channel::draw_past(std::uint64_t frame, double age, wideband_paths& past)
{
    const float correlation = d_model.motion.correlation_after(age);
    forward(correlation, false, d_scatter.data(), d_scatter.data(), d_scatter.size());
    random_stream(d_seed, purpose::echo, 1)
        .add_noise(
            frame, 0, std::sqrt(1 - correlation * correlation), d_scatter.data(), d_scatter.size());
    find_links(frame, age, past);
    find_paths(frame, past);
}

void wideband_channel::find_links(std::uint64_t frame, double age, wideband_paths& found)
{
    const int links = d_model.links.size(), relays = d_model.relays(),
              traced = d_model.trace_links * d_subcarriers;
    found.links.resize(links * d_subcarriers);
    if (d_model.trace)
        std::copy_n(
            d_model.trace + d_model.trace_row(frame, age) * traced, traced, found.links.begin());
    for (int link = 0; link < links; ++link) {
        cfloat* gains = &found.links[link * d_subcarriers];
        if (link >= int(d_model.trace_links)) {
            d_link.find_taps(
                d_model.links[link], &d_scatter[link * (d_link.echoes() + 1)], d_taps.data());
            d_link.respond(d_taps.data(), gains);
        }
        if (link < relays || link == 2 * relays)
            forward(std::sqrt(d_model.source_power), false, gains, gains, d_subcarriers);
    }
}

void wideband_channel::find_paths(std::uint64_t frame, wideband_paths& found) const
{
    const int relays = d_model.relays();
    found.paths.resize(relays * d_subcarriers);
    found.forwarded_noise.resize(found.paths.size());
    for (int i = 0; i < relays; ++i) {
        const int at = i * d_subcarriers;
        const cfloat *heard = &found.links[at], *onward = heard + relays * d_subcarriers;
        const float gain = gain_of(frame, i, heard);
        if (d_model.forwarding == forwarding_kind::decode)
            forward(gain, false, onward, &found.paths[at], d_subcarriers);
        else
            amplify(heard,
                    onward,
                    gain,
                    d_model.conjugates(i) ? -1 : 1,
                    &found.paths[at],
                    &found.forwarded_noise[at],
                    d_subcarriers);
    }
}

float wideband_channel::gain_of(std::uint64_t frame, int relay, const cfloat* heard) const
{
    const double power = d_model.relay_powers[relay];
    if (d_model.forwarding == forwarding_kind::fixed_gain)
        return relay_gain(power, d_model.received_powers[relay]);
    if (d_model.forwarding == forwarding_kind::decode) {
        const auto snr_at = [heard](int n) { return power_of(heard[n]); };
        const bool misses = d_model.decoding_snr &&
                            effective_snr(d_data_subcarriers, snr_at) < *d_model.decoding_snr;
        return misses ? 0 : std::sqrt(power);
    }
    double signal = 0;
    for (int n = 0; n < d_subcarriers; ++n)
        signal += power_of(heard[n]) / d_subcarriers;
    // A mean over so many noisy cells is as good as Gaussian.
    const double error = random_stream(d_seed, purpose::estimation, first_relay_receiver + relay)
                             .gaussian(frame, 0)
                             .real() *
                         std::sqrt(2 * (2 * signal + 1) / d_model.sounding_symbols);
    return relay_gain(power, std::max(signal + 1 + !d_model.known_channels * error, 1e-3));
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
// The powers, the noise and the fades must give the SNR that the user takes them to give.
#include "rules.h"

#include <cmath>
#include <map>

namespace gr::cooprelay::wiring {
namespace {

bool is_near(double value, double wanted) { return std::abs(value / wanted - 1) < 0.01; }

bool gets_stock_noise(const part& block)
{
    return std::any_of(block.feeds.begin(), block.feeds.end(), std::mem_fn(&feed::noisy));
}

void check_noise(const part& listener, findings& found)
{
    parts noisy;
    bool has_stock_noise = gets_stock_noise(listener);
    for (const part* block : hop_into(listener)) {
        if (block->kind == role::link && block->noise_power > 0)
            noisy.push_back(block);
        has_stock_noise |= block->kind != role::relay && gets_stock_noise(*block);
    }
    if (has_stock_noise && !noisy.empty())
        found.warn("noise",
                   listener,
                   fmt::format("{} gets noise from a stock block, and also from {}, which adds a "
                               "receiver's noise itself. Remove the stock noise, or set that "
                               "link's noise_power to 0.",
                               listener.label,
                               noisy[0]->label));
    if (noisy.size() > 1)
        found.warn("noise",
                   listener,
                   fmt::format("{} gets the noise of {} links, among them {} and {}, where a "
                               "receiver has one. Use one link with several inputs, or set "
                               "noise_power to 0 in the others.",
                               listener.label,
                               noisy.size(),
                               noisy[0]->label,
                               noisy[1]->label));
}

//! The mean power at an input, or NaN if a block before it hides that.
double power_into(const part& block, int input)
{
    const auto in = std::find_if(block.feeds.begin(), block.feeds.end(), [&](const feed& each) {
        return each.input == input;
    });
    if (in == block.feeds.end())
        return NAN;
    const part& from = *in->from;
    if (is_any(from, { role::differential_encoder, role::alamouti_encoder }))
        return in->gain * power_into(from, 0);
    if (from.kind != role::link)
        return from.kind == role::framer ? in->gain * from.power : NAN;
    double power = from.noise_power;
    for (std::size_t i = 0; i < from.gains.size(); ++i)
        power += from.gains[i] * power_into(from, i);
    return in->gain * power;
}

//! Whether the framer's power is the dB value of the \p wanted one, or of the network's total.
bool is_in_decibels(const part& framer, double wanted, const part& relay)
{
    const double total = wanted + relay.format->relays() * relay.power;
    const double meant = std::pow(10, framer.power / 10);
    return is_near(meant, wanted) || is_near(meant, total);
}

void check_power(const part& relay, findings& found)
{
    const double heard = power_into(relay, 0), given = relay.received_powers[0];
    if (relay.tracks || relay.format->relays_store() || !(std::abs(heard / given - 1) > 0.01))
        return;
    const part& framer = *of_kind(upstream(relay), role::framer)[0];
    const parts links = of_kind(hop_into(relay), role::link);
    if (links.empty())
        return found.warn("power",
                          relay,
                          fmt::format("{} hears {} with no link between them, so without fading "
                                      "or noise. Add a link, or set received_power to {:.4g}.",
                                      relay.label,
                                      framer.label,
                                      heard));
    double noise = 0;
    for (const part* link : links)
        noise += link->noise_power;
    if (const double wanted = framer.power * (given - noise) / (heard - noise);
        is_in_decibels(framer, wanted, relay))
        return found.warn("power",
                          relay,
                          fmt::format("{} has power = {:.4g}, which looks like dB, but that power "
                                      "is linear. Convert it: the relays are set for {:.4g}.",
                                      framer.label,
                                      framer.power,
                                      wanted));
    found.warn(
        "power",
        relay,
        fmt::format("{} is set for a received power of {:.4g}, but {} sends {:.4g}, of "
                    "which it hears {:.4g} with the noise. So it sends {:+.1f} dB of its "
                    "own power. Give the source and the bank the same power_db and "
                    "source_share and no gain between them, or set received_power to {:.4g}.",
                    relay.label,
                    given,
                    framer.label,
                    framer.power,
                    heard,
                    10 * std::log10(heard / given),
                    heard));
}

//! Other simulators send a power of 1, and set the SNR by the noise. Doing both counts it twice.
void check_snr_is_set_once(const part& framer, const network& all, findings& found)
{
    const auto carries_it = [&](const part& block, role kind) {
        return block.kind == kind && of_kind(upstream(block), role::framer) == parts{ &framer };
    };
    std::map<int, double> relay_powers;
    for (const part& relay : all)
        if (carries_it(relay, role::relay))
            relay_powers[relay.index] = relay.power;
    double total = framer.power;
    for (const auto& [index, power] : relay_powers)
        total += power;
    for (const part& link : all)
        if (carries_it(link, role::link) && std::abs(link.noise_power - 1) > 0.1 &&
            (is_near(link.noise_power * total, 1) || is_near(link.noise_power * framer.power, 1)))
            // The rule's name also silences the relays, whose received power is off as a result.
            found.warn("power",
                       link,
                       fmt::format("{} has noise_power = {:.4g}, which is one over the power that "
                                   "is sent, so the SNR is set twice. Powers here are in units of "
                                   "the noise: set noise_power to 1.",
                                   link.label,
                                   link.noise_power));
}

void check_fades_change(const network& all, findings& found)
{
    if (std::any_of(all.begin(), all.end(), std::mem_fn(&part::allows_for_long_fades)))
        return;
    for (const part& link : all)
        if (link.is_frozen && !of_kind(upstream(link), role::framer).empty())
            found.warn("frozen",
                       link,
                       fmt::format("{} has correlation = 1 or doppler_per_frame = 0, so the whole "
                                   "run meets one random fade, and gives the error rate of that "
                                   "fade alone. Let it move, or give a mean and a variance of 0.",
                                   link.label));
}

} // namespace

void check_powers(const network& all, findings& found)
{
    for (const part& block : all)
        if (block.kind == role::framer)
            check_snr_is_set_once(block, all, found);
    for (const part& block : all) {
        if (block.kind == role::relay)
            check_power(block, found);
        if (block.kind == role::relay || is_at_destination(block))
            check_noise(block, found);
    }
    check_fades_change(all, found);
}

} // namespace gr::cooprelay::wiring

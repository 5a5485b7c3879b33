// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_detector.h"

#include "sync_field.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! Detection needs only the pulse's main part.
constexpr int filter_reach = 2;

COOPRELAY_VECTORISED void lag_products(const cfloat* __restrict in,
                                       int lag,
                                       cfloat* __restrict products,
                                       float* __restrict powers,
                                       int count)
{
    for (int i = 0; i < count; ++i) {
        const cfloat product = times(load(in[i + lag]), conjugate(load(in[i])));
        store(products[i], product);
        powers[i] = power_of(product);
    }
}

//! Returns the number of scores above the threshold.
COOPRELAY_VECTORISED int normalise(const cfloat* __restrict sums,
                                   const float* __restrict energies,
                                   float* __restrict scores,
                                   int count)
{
    int above = 0;
    for (int i = 0; i < count; ++i) {
        scores[i] = power_of(load(sums[i])) / (energies[i] + 1e-36f);
        above += scores[i] > burst_detector::threshold;
    }
    return above;
}

} // namespace

burst_detector::burst_detector(const burst_format& format, sender from)
    : d_step(format.samples_per_symbol()),
      d_segment(format.segment_symbols(from)),
      d_symbols(format.sync_symbols(from)),
      d_field(sync_field(format, from)),
      d_stripped(d_symbols)
{
    const pulse_table pulse(d_step);
    for (int i = -filter_reach * d_step; i <= filter_reach * d_step; ++i)
        d_filter.push_back(pulse.taps(0)[pulse.centre() + i] / d_step);
    for (int k = 0; k + 1 < d_symbols; ++k) {
        d_counted.push_back((k + 1) % d_segment != 0);
        d_changes.push_back(d_counted.back() * d_field[k] * d_field[k + 1]);
    }
}

int burst_detector::overhang() const { return margin() + (d_symbols + 4 + filter_reach) * d_step; }

// d_filtered starts a symbol before the first place, so that timing can look both ways.
void burst_detector::score(const cfloat* samples, int places)
{
    const int products = places + (d_symbols - 2) * d_step;
    d_filtered.resize(places + (d_symbols + 2) * d_step);
    d_products.resize(products);
    d_powers.resize(products);
    d_sums.resize(places);
    d_energies.resize(places);
    d_scores.resize(places);
    const cfloat* first = samples + margin() - (1 + filter_reach) * d_step;
    correlate(d_filter.data(), d_filter.size(), 1, first, d_filtered.data(), d_filtered.size());
    lag_products(&d_filtered[d_step], d_step, d_products.data(), d_powers.data(), products);
    correlate(d_changes.data(), d_symbols - 1, d_step, d_products.data(), d_sums.data(), places);
    correlate(d_counted.data(), d_symbols - 1, d_step, d_powers.data(), d_energies.data(), places);
}

std::optional<detection> burst_detector::search(const cfloat* samples,
                                                int places,
                                                const std::optional<expectation>& expected,
                                                int& cleared)
{
    score(samples, places + d_step);
    cleared = places;
    // A burst that is expected is tested for one symbol before the blind search would reach it.
    // Otherwise that search, which knows the carrier offset less well, could claim the burst first.
    const long due = expected ? std::lround(expected->centre) - margin() - d_step : -1;
    const bool any = normalise(d_sums.data(), d_energies.data(), d_scores.data(), places + d_step);
    for (int place = 0; place < places && (any || (due >= place && due < places)); ++place) {
        std::optional<detection> found;
        if (place == due)
            found = confirm(place + d_step, expected->offset);
        if (const auto rising = d_scores.begin() + place; !found && *rising > threshold)
            found = confirm(std::max_element(rising, rising + d_step + 1) - d_scores.begin(), {});
        if (found) {
            cleared = place;
            return found;
        }
    }
    return std::nullopt;
}

void burst_detector::strip(int place)
{
    for (int k = 0; k < d_symbols; ++k)
        d_stripped[k] = scaled(d_filtered[place + (k + 1) * d_step], d_field[k]);
}

cfloat burst_detector::lag_product(int lag) const
{
    cfloat sum;
    for (int first = 0; first < d_symbols; first += d_segment)
        for (int k = first; k + lag < first + d_segment; ++k)
            sum += times(d_stripped[k + lag], conjugate(d_stripped[k]));
    return sum;
}

float burst_detector::coherent_power(int place, const std::vector<cfloat>& rotations) const
{
    float power = 0;
    for (int first = 0; first < d_symbols; first += d_segment) {
        cfloat sum;
        for (int k = first; k < first + d_segment; ++k)
            sum += scaled(times(d_filtered[place + (k + 1) * d_step], rotations[k - first]),
                          d_field[k]);
        power += power_of(scaled(sum, 1.f / d_segment));
    }
    return power;
}

std::optional<detection> burst_detector::confirm(int place, std::optional<double> expected_offset)
{
    // Each longer lag is more precise, and the one before it resolves its ambiguity.
    strip(place);
    double offset = expected_offset.value_or(0);
    for (const int lag : { 1, 4, 16, 2 * d_segment / 3 })
        if (!expected_offset || lag > 16)
            offset += std::remainder(std::arg(lag_product(lag)) - offset * lag, 2 * pi) / lag;
    std::vector<cfloat> rotations(d_segment, 1);
    rotate(rotations.data(), 0, -expected_offset.value_or(offset), rotations.data(), d_segment);

    const auto size_at = [&](int shift) {
        return std::sqrt(coherent_power(place + shift, rotations));
    };
    int shift = 0;
    float early = size_at(-1), middle = size_at(0), late = size_at(1);
    while (std::abs(shift) + 1 < d_step && std::max(early, late) > middle) {
        shift += late > early ? 1 : -1;
        early = size_at(shift - 1), middle = size_at(shift), late = size_at(shift + 1);
    }
    const double bend = 2 * middle - early - late;
    const double fraction = bend > 0 ? std::clamp((late - early) / (2 * bend), -1.0, 1.0) : 0;

    strip(place + shift);
    double total = 0;
    for (const cfloat symbol : d_stripped)
        total += power_of(symbol) / d_segment;
    // Noise alone has a coherent share above this with a chance below exp(-threshold). Data can
    // mimic the products by chance, but not the field itself as well.
    const int segments = d_symbols / d_segment;
    const double by_chance =
        (segments + std::sqrt(2 * segments * threshold) + threshold) / d_symbols;
    const double signal = middle * middle;
    if (!(signal >
          (expected_offset ? by_chance / (1 + by_chance) : std::min(2 * by_chance, 0.3)) * total))
        return std::nullopt;
    const double noise = std::max(total - signal, 1e-6 * signal) / segments;
    // One over the SNR. The second term is noise times noise, which shows only in weak bursts.
    const double weakness = noise / signal * (1 + 1.5 * noise * segments / signal / d_segment);
    // The trackers weigh each burst by the variances of its two estimates. That of a frequency
    // falls with the cube of the length over which it is measured, and that of a time with the
    // length itself. The parabola through three samples leaves a small error even without noise.
    const double offset_variance =
        6.75 * weakness * (1 + noise * segments / signal / 2) / std::pow(d_segment, 3);
    const double centre_variance = 0.2 * weakness / d_segment + 2e-5;
    return detection{
        margin() + place + shift + fraction, offset, offset_variance, centre_variance
    };
}

} // namespace gr::cooprelay

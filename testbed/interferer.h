// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "settings.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace testbed {

//! Another user of our band, who sends FSK bursts of 1 to 9 ms at random times.
class interferer
{
public:
    explicit interferer(const settings& all) : d_all(all), d_draws(all.seed, purpose::payload)
    {
        plan_burst();
    }

    //! Moves through the true times \p from to \p to.
    void advance(double from, double to)
    {
        d_samples.assign(d_all.interferer_share > 0 ? (to - from) * d_all.sample_rate + 4 : 0, 0);
        for (std::size_t i = 0; i < d_samples.size(); ++i) {
            const double time = from + i / d_all.sample_rate;
            if (time >= d_end)
                plan_burst();
            if (time < d_start)
                continue;
            const std::uint32_t bit = (time - d_start) * d_all.sample_rate / samples_a_bit;
            const double shift = d_draws.words(d_bursts, 3 + bit).first & 1 ? 0.5 : -0.5;
            d_phase += 2 * pi * (d_offset + shift / samples_a_bit);
            d_samples[i] = std::polar(1.0, d_phase);
        }
        d_phase = std::fmod(d_phase, 2 * pi);
    }

    void add(float amplitude, std::vector<cfloat>& heard) const
    {
        for (std::size_t i = 0; i < std::min(heard.size(), d_samples.size()); ++i)
            heard[i] += amplitude * d_samples[i];
    }

private:
    static constexpr double mean_seconds = 5e-3, samples_a_bit = 10;

    void plan_burst()
    {
        ++d_bursts;
        const double mean_pause = mean_seconds * (1 / d_all.interferer_share - 1);
        d_start = d_end - mean_pause * std::log1p(-d_draws.uniform(d_bursts, 0));
        d_end = d_start + mean_seconds * (0.2 + 1.6 * d_draws.uniform(d_bursts, 1));
        d_offset = (d_draws.uniform(d_bursts, 2) - 0.5) / 10;
    }

    const settings& d_all;
    const random_stream d_draws;
    std::vector<cfloat> d_samples;
    std::uint64_t d_bursts = 0;
    //! The offset is in cycles a sample.
    double d_start = 0, d_end = 0, d_offset = 0, d_phase = 0;
};

} // namespace testbed

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Keeps noise from changing signs that are nearly tied with others.
 *
 * A challenger's relative gain in power, less the hysteresis, is summed over frames (a CUSUM
 * test). A large gain wins at once, a small one after some frames, and noise seldom.
 */
class steady_signs
{
public:
    using signs = std::vector<std::int8_t>;

    explicit steady_signs(double hysteresis) : d_hysteresis(hysteresis) {}

    void forget() { d_held.clear(); }

    //! The signs to use, given this frame's \p paths [group][group_size] and their \p best.
    const signs& update(const std::vector<cdouble>& paths, const signs& best)
    {
        constexpr double needed_evidence = 10; // times the hysteresis
        if (d_hysteresis == 0 || d_held.empty()) {
            d_evidence = 0;
            return d_held = d_challenger = best;
        }
        const double held_power = power(paths, d_held) + 1e-300;
        const auto excess = [&](const signs& trial) {
            return power(paths, trial) / held_power - 1 - d_hysteresis;
        };
        d_evidence += excess(d_challenger);
        if (d_evidence < excess(best)) {
            d_challenger = best;
            d_evidence = std::max(excess(best), 0.0);
        }
        if (d_evidence > needed_evidence * d_hysteresis) {
            d_held = d_challenger;
            d_evidence = 0;
        }
        return d_held;
    }

private:
    static double power(const std::vector<cdouble>& paths, const signs& chosen)
    {
        const std::size_t group_size = paths.size() / chosen.size();
        cdouble sums[2];
        for (std::size_t i = 0; i < paths.size(); ++i)
            sums[i % group_size] += double(chosen[i / group_size]) * paths[i];
        return std::norm(sums[0]) + std::norm(sums[1]);
    }

    const double d_hysteresis;
    signs d_held, d_challenger;
    double d_evidence = 0;
};

} // namespace gr::cooprelay

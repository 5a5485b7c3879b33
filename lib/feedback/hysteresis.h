// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "word.h"

#include <algorithm>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Keeps noise from changing weights that are nearly tied with others.
 *
 * A challenger's relative gain in power, less the hysteresis, is summed over frames (a CUSUM
 * test). A large gain wins at once, a small one after some frames, and noise seldom.
 */
class weight_hysteresis
{
public:
    using choice = std::vector<int>;

    weight_hysteresis(double hysteresis, int bits) : d_hysteresis(hysteresis), d_bits(bits) {}

    void forget() { d_held.clear(); }

    //! The indices to use, given this frame's \p paths [group][group_size] and their \p best.
    const choice& update(const std::vector<cdouble>& paths, const choice& best)
    {
        constexpr double needed_evidence = 10; // times the hysteresis
        if (d_hysteresis == 0 || d_held.empty()) {
            d_evidence = 0;
            return d_held = d_challenger = best;
        }
        const double held_power = power(paths, d_held) + 1e-300;
        const auto excess = [&](const choice& trial) {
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
    double power(const std::vector<cdouble>& paths, const choice& chosen) const
    {
        double total = 0;
        for (const cdouble sum : combined_channel(paths, chosen, d_bits))
            total += std::norm(sum);
        return total;
    }

    const double d_hysteresis;
    const int d_bits;
    choice d_held, d_challenger;
    double d_evidence = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <cstdint>
#include <string>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief The weights of the most power for groups that have many paths each, as in a sub-band.
 *
 * The power depends on the paths only through their products with each other. "exhaustive" tries
 * every choice, and "exact" does while a draw has no more than most_exact_bits. Beyond that it
 * starts a greedy choice at each group, and improves each by single changes.
 */
class band_search
{
public:
    static constexpr int most_exact_bits = 12;

    band_search(const std::string& method, int groups, int paths_each, int bits);

    //! One draw of \p paths, [group][paths_each].
    void operator()(const cdouble* paths, std::uint8_t* indices);

private:
    //! The sum of \p group's products with the groups from \p first on, under the trial's weights.
    cdouble pull_on(int group, int first, int count) const;
    double gain_of(int index, cdouble pull) const
    {
        return d_weights[index].real() * pull.real() - d_weights[index].imag() * pull.imag();
    }
    int best_for(cdouble pull) const;
    void try_all(int group, double power);
    //! Returns the trial's power.
    double choose_greedily(int first);
    double improve(double power);
    void keep_if_best(double power);

    const int d_groups, d_paths_each;
    const bool d_is_greedy, d_is_full;
    std::vector<cdouble> d_weights, d_products;
    std::vector<std::uint8_t> d_trial, d_best;
    double d_best_power = 0;
};

} // namespace gr::cooprelay

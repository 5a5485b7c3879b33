// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_search.h"

#include "word.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! a * conj(b), without the library's recovery of infinities.
cdouble against(cdouble a, cdouble b)
{
    return { a.real() * b.real() + a.imag() * b.imag(), a.imag() * b.real() - a.real() * b.imag() };
}

} // namespace

band_search::band_search(const std::string& method, int groups, int paths_each, int bits)
    : d_groups(groups),
      d_paths_each(paths_each),
      d_is_greedy(method == "greedy"),
      d_is_full(method == "exhaustive" ||
                (method == "exact" && (groups - 1) * bits <= most_exact_bits)),
      d_products(groups * groups),
      d_trial(groups),
      d_best(groups)
{
    for (int index = 0; index < 1 << bits; ++index)
        d_weights.push_back(weight_of(index, bits));
}

void band_search::operator()(const cdouble* paths, std::uint8_t* indices)
{
    for (int i = 1; i < d_groups; ++i)
        for (int j = 0; j < i; ++j) {
            cdouble sum;
            for (int m = 0; m < d_paths_each; ++m)
                sum += against(paths[i * d_paths_each + m], paths[j * d_paths_each + m]);
            d_products[i * d_groups + j] = sum;
            d_products[j * d_groups + i] = std::conj(sum);
        }
    d_best_power = -INFINITY;
    d_trial[0] = 0;
    if (d_is_full)
        try_all(1, 0);
    else if (d_is_greedy)
        keep_if_best(choose_greedily(0));
    else
        for (int first = 0; first < d_groups; ++first)
            keep_if_best(improve(choose_greedily(first)));
    for (int group = 0; group < d_groups; ++group)
        indices[group] = (d_best[group] - d_best[0]) & (d_weights.size() - 1);
}

cdouble band_search::pull_on(int group, int first, int count) const
{
    cdouble pull;
    for (int other = first; count-- > 0; other = other + 1 == d_groups ? 0 : other + 1)
        pull += against(d_products[group * d_groups + other], d_weights[d_trial[other]]);
    return pull;
}

int band_search::best_for(cdouble pull) const
{
    int best = 0;
    for (int index = 1; index < int(d_weights.size()); ++index)
        best = gain_of(index, pull) > gain_of(best, pull) ? index : best;
    return best;
}

void band_search::try_all(int group, double power)
{
    if (group == d_groups)
        return keep_if_best(power);
    const cdouble pull = pull_on(group, 0, group);
    for (std::size_t index = 0; index < d_weights.size(); ++index) {
        d_trial[group] = index;
        try_all(group + 1, power + gain_of(index, pull));
    }
}

double band_search::choose_greedily(int first)
{
    double power = 0;
    for (int chosen = 0; chosen < d_groups; ++chosen) {
        const int group = (first + chosen) % d_groups;
        const cdouble pull = pull_on(group, first, chosen);
        power += gain_of(d_trial[group] = best_for(pull), pull);
    }
    return power;
}

double band_search::improve(double power)
{
    constexpr int most_rounds = 20;
    for (int step = 0, unchanged = 0; unchanged < d_groups && step < most_rounds * d_groups;
         ++step) {
        const int group = step % d_groups;
        const cdouble pull = pull_on(group, 0, d_groups);
        const double gain = gain_of(best_for(pull), pull) - gain_of(d_trial[group], pull);
        unchanged = gain > 0 ? 0 : unchanged + 1;
        if (gain > 0) {
            d_trial[group] = best_for(pull);
            power += gain;
        }
    }
    return power;
}

void band_search::keep_if_best(double power)
{
    if (power > d_best_power) {
        d_best_power = power;
        d_best = d_trial;
    }
}

} // namespace gr::cooprelay

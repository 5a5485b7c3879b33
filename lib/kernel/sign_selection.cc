// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/sign_selection.h>

#include "require.h"
#include "sign_search.h"

#include <algorithm>
#include <cstring>

namespace gr::cooprelay {
namespace {

//! Scales paths whose squares would overflow or vanish; the best signs do not change.
template <int N>
void keep_in_range(std::vector<real_vector<N>>& paths)
{
    double power = 0;
    for (const auto& path : paths)
        power += dot(path, path);
    if (power > 1e-100 && power < 1e100)
        return;
    double largest = 0;
    for (const auto& path : paths)
        for (double part : path)
            largest = std::max(largest, std::abs(part));
    for (auto& path : paths)
        for (double& part : path)
            part = largest > 0 ? part / largest : 0;
}

//! Each call works on its own copy of \p search, so threads can share the selector.
template <int N, typename Search>
sign_selector over_draws(int groups, Search search)
{
    return [=](const cdouble* paths, std::size_t draws, std::int8_t* signs) {
        Search own_search = search;
        std::vector<real_vector<N>> vectors(groups);
        for (std::size_t draw = 0; draw < draws; ++draw, signs += groups) {
            std::memcpy(vectors.data(),
                        reinterpret_cast<const double*>(paths) + draw * groups * N,
                        groups * sizeof(real_vector<N>));
            keep_in_range<N>(vectors);
            own_search(vectors, signs);
            const std::int8_t first = signs[0];
            std::transform(
                signs, signs + groups, signs, [first](std::int8_t sign) { return sign * first; });
        }
    };
}

template <int N, typename ExactSearch>
sign_selector selector_for(const std::string& method, int groups)
{
    if (method == "exact")
        return over_draws<N>(groups, ExactSearch());
    return over_draws<N>(groups, method == "greedy" ? greedy_signs<N> : exhaustive_signs<N>);
}

} // namespace

sign_selector make_sign_selector(const std::string& method, int groups, int group_size)
{
    require_choice("method", method, { "exact", "exhaustive", "greedy", "none" });
    require(groups >= 1, "groups", "at least 1", groups);
    require_between("group_size", group_size, 1, 2);
    require(method != "exhaustive" || groups <= max_exhaustive_groups,
            "groups",
            "at most " + std::to_string(max_exhaustive_groups) +
                " for 'exhaustive' ('exact' finds the same optimum)",
            groups);
    require(method != "exact" || group_size == 1 || groups <= max_exact_pairs,
            "groups",
            "at most " + std::to_string(max_exact_pairs) + " pairs for 'exact'",
            groups);
    if (method == "none")
        return [groups](const cdouble*, std::size_t draws, std::int8_t* signs) {
            std::fill_n(signs, draws * groups, 1);
        };
    return group_size == 1 ? selector_for<2, exact_relay_search>(method, groups)
                           : selector_for<4, exact_pair_search>(method, groups);
}

} // namespace gr::cooprelay

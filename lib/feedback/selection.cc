// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include "band_search.h"
#include "kernel/require.h"
#include "phase_search.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <algorithm>
#include <cstring>

namespace gr::cooprelay {
namespace {

//! Scales paths whose squares would overflow or vanish; the best weights do not change.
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
phase_selector over_draws(int groups, int bits, Search search)
{
    return [=](const cdouble* paths, std::size_t draws, std::uint8_t* indices) {
        Search own_search = search;
        std::vector<real_vector<N>> vectors(groups);
        for (std::size_t draw = 0; draw < draws; ++draw, indices += groups) {
            std::memcpy(vectors.data(),
                        reinterpret_cast<const double*>(paths) + draw * groups * N,
                        groups * sizeof(real_vector<N>));
            keep_in_range<N>(vectors);
            own_search(vectors, indices);
            const int first = indices[0], mask = (1 << bits) - 1;
            std::transform(indices, indices + groups, indices, [=](int index) {
                return (index - first) & mask;
            });
        }
    };
}

//! One bit has searches of its own, which are faster, and reach more pairs.
template <int N, typename Search>
phase_selector over_signs(int groups, Search search)
{
    return over_draws<N>(groups, 1, [=](const auto& paths, std::uint8_t* indices) mutable {
        auto* signs = reinterpret_cast<std::int8_t*>(indices);
        search(paths, signs);
        std::transform(signs, signs + groups, indices, [](int sign) { return sign < 0; });
    });
}

template <int N, typename ExactSignSearch>
phase_selector selector_for(const std::string& method, int groups, int bits)
{
    if (bits == 1 && method == "exact")
        return over_signs<N>(groups, ExactSignSearch());
    if (bits == 1)
        return over_signs<N>(groups, method == "greedy" ? greedy_signs<N> : exhaustive_signs<N>);
    if constexpr (N == 2)
        if (method == "exact")
            return over_draws<N>(groups, bits, exact_phase_search(bits));
    const auto search = method == "greedy" ? greedy_phases<N> : exhaustive_phases<N>;
    return over_draws<N>(groups, bits, [=](const auto& paths, std::uint8_t* indices) {
        search(paths, bits, indices);
    });
}

void require_searchable(const std::string& method, int groups, int group_size, int bits)
{
    const int most = 1 + (max_exhaustive_groups - 1) / bits;
    const bool is_full =
        method == "exhaustive" || (method == "exact" && group_size == 2 && bits > 1);
    const std::string at_bits = bits > 1 ? " with " + std::to_string(bits) + " phase bits" : "";
    const char* cure = group_size == 2 && bits > 1 ? " ('greedy' takes any number of pairs)"
                       : group_size > 2            ? " ('exact' comes close to it)"
                                                   : " ('exact' finds the same optimum)";
    require(!is_full || groups <= most,
            "groups",
            "at most " + std::to_string(most) + " for '" + method + "'" + at_bits + cure,
            groups);
    require(method != "exact" || group_size != 2 || groups <= max_exact_pairs,
            "groups",
            "at most " + std::to_string(max_exact_pairs) + " pairs for 'exact'",
            groups);
}

} // namespace

phase_selector make_phase_selector(const std::string& method, int groups, int group_size, int bits)
{
    require_choice("method", method, { "exact", "exhaustive", "greedy", "none" });
    require(groups >= 1, "groups", "at least 1", groups);
    require(group_size >= 1, "group_size", "at least 1", group_size);
    require_between("bits", bits, 1, frame_format::max_phase_bits);
    require_searchable(method, groups, group_size, bits);
    if (method == "none")
        return [groups](const cdouble*, std::size_t draws, std::uint8_t* indices) {
            std::fill_n(indices, draws * groups, 0);
        };
    if (group_size > 2)
        return [=](const cdouble* paths, std::size_t draws, std::uint8_t* indices) {
            band_search search(method, groups, group_size, bits);
            for (std::size_t draw = 0; draw < draws; ++draw)
                search(paths + draw * groups * group_size, indices + draw * groups);
        };
    return group_size == 1 ? selector_for<2, exact_relay_search>(method, groups, bits)
                           : selector_for<4, exact_pair_search>(method, groups, bits);
}

sign_selector make_sign_selector(const std::string& method, int groups, int group_size)
{
    const phase_selector select = make_phase_selector(method, groups, group_size, 1);
    return [=](const cdouble* paths, std::size_t draws, std::int8_t* signs) {
        select(paths, draws, reinterpret_cast<std::uint8_t*>(signs));
        std::transform(
            signs, signs + draws * groups, signs, [](int index) { return 1 - 2 * index; });
    };
}

} // namespace gr::cooprelay

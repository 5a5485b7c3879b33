// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <array>
#include <cstdint>
#include <vector>

// The searches behind make_phase_selector() for one bit, on one draw each. A group's paths count as
// one real vector: of two numbers for a relay, of four for a pair.
namespace gr::cooprelay {

template <int N>
using real_vector = std::array<double, N>;

template <std::size_t N>
double dot(const std::array<double, N>& a, const std::array<double, N>& b)
{
    double sum = a[0] * b[0];
    for (std::size_t i = 1; i < N; ++i)
        sum += a[i] * b[i];
    return sum;
}

template <std::size_t N>
void add_scaled(std::array<double, N>& sum, double factor, const std::array<double, N>& term)
{
    for (std::size_t i = 0; i < N; ++i)
        sum[i] += factor * term[i];
}

//! The paper's Algorithms 2 and 4.
template <int N>
void greedy_signs(const std::vector<real_vector<N>>& paths, std::int8_t* signs)
{
    real_vector<N> sum{};
    for (std::size_t k = 0; k < paths.size(); ++k) {
        signs[k] = dot(paths[k], sum) < 0 ? -1 : 1;
        add_scaled(sum, signs[k], paths[k]);
    }
}

//! Every choice of signs, in Gray-code order so that each step flips one.
template <int N>
void exhaustive_signs(const std::vector<real_vector<N>>& paths, std::int8_t* signs)
{
    const int groups = paths.size();
    real_vector<N> sum{};
    for (const auto& path : paths)
        add_scaled(sum, 1, path);
    double best_power = dot(sum, sum);
    std::uint32_t flipped = 0, best = 0;
    for (std::uint32_t step = 1; step < 1u << (groups - 1); ++step) {
        const int group = __builtin_ctz(step) + 1;
        flipped ^= 1u << group;
        add_scaled(sum, flipped >> group & 1 ? -2 : 2, paths[group]);
        if (dot(sum, sum) > best_power) {
            best_power = dot(sum, sum);
            best = flipped;
        }
    }
    for (int k = 0; k < groups; ++k)
        signs[k] = best >> k & 1 ? -1 : 1;
}

//! Points of a plane, folded into one half of it and put in order of angle.
class half_plane_order
{
public:
    void arrange(const std::vector<real_vector<2>>& points);

    //! The sign that folded each point.
    const std::vector<double>& fold() const { return d_fold; }
    const std::vector<int>& order() const { return d_order; }

private:
    std::vector<double> d_fold, d_angles;
    std::vector<int> d_order;
    std::vector<std::pair<double, int>> d_sorted;
};

//! The optimum for single relays in O(R log R): some line through 0 separates its signs.
class exact_relay_search
{
public:
    void operator()(const std::vector<real_vector<2>>& paths, std::int8_t* signs);

private:
    half_plane_order d_plane;
};

//! The optimum for pairs in O(K^3 log K): some hyperplane through 0 separates its signs.
class exact_pair_search
{
public:
    void operator()(const std::vector<real_vector<4>>& paths, std::int8_t* signs);

private:
    void find_directions(const std::vector<real_vector<4>>& paths);
    void rotate_about(int i, int j, const std::vector<real_vector<4>>& paths, std::int8_t* signs);

    std::vector<real_vector<4>> d_directions;
    std::vector<real_vector<2>> d_projections;
    half_plane_order d_plane;
    double d_best_power = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sign_search.h"

#include "kernel/random.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! Below this, counting smaller values beats a sort, whose branches cannot be predicted.
constexpr int max_counted_order = 96;

//! A number that grows with the angle in the upper half-plane, from -1 to 1.
COOPRELAY_VECTORISED void fold_points(const real_vector<2>* __restrict points,
                                      double* __restrict fold,
                                      double* __restrict angles,
                                      int count)
{
    for (int i = 0; i < count; ++i) {
        const double x = points[i][0], y = points[i][1];
        const double size = std::abs(x) + std::abs(y);
        fold[i] = y < 0 ? -1 : 1;
        angles[i] = size > 0 ? -fold[i] * x / size : 0;
    }
}

COOPRELAY_VECTORISED void order_by_counting(const double* angles, int* order, int count)
{
    // Whole numbers with the index in their low bits are distinct, so ranks are too.
    constexpr int lanes = 8;
    std::int64_t keys[max_counted_order] = {};
    for (int i = 0; i < count; ++i)
        keys[i] = std::int64_t(angles[i] * 0x1p54) * 128 + i;
    for (int first = 0; first < count; first += lanes) {
        std::int64_t ranks[lanes] = {};
        for (int j = 0; j < count; ++j)
#pragma omp simd
            for (int lane = 0; lane < lanes; ++lane)
                ranks[lane] += keys[j] < keys[first + lane];
        for (int lane = 0; lane < std::min(lanes, count - first); ++lane)
            order[ranks[lane]] = first + lane;
    }
}

void normalise(real_vector<4>& vector)
{
    const double length = std::sqrt(dot(vector, vector));
    for (double& part : vector)
        part = length > 0 ? part / length : 0;
}

//! Makes basis[count] a unit vector at right angles to those before it.
void orthonormalise(std::array<real_vector<4>, 4>& basis, int count)
{
    // One pass leaves too large an error when the vectors are nearly parallel.
    for (int pass = 0; pass < 2; ++pass) {
        for (int i = 0; i < count; ++i)
            add_scaled(basis[count], -dot(basis[count], basis[i]), basis[i]);
        normalise(basis[count]);
    }
}

//! An orthonormal basis whose first two vectors span \p a and \p b.
std::array<real_vector<4>, 4> complete_basis(const real_vector<4>& a, const real_vector<4>& b)
{
    std::array<real_vector<4>, 4> basis{ a, b };
    orthonormalise(basis, 0);
    orthonormalise(basis, 1);
    for (int count = 2; count < 4; ++count) {
        real_vector<4> covered{};
        for (int i = 0; i < count; ++i)
            for (int axis = 0; axis < 4; ++axis)
                covered[axis] += basis[i][axis] * basis[i][axis];
        basis[count][std::min_element(covered.begin(), covered.end()) - covered.begin()] = 1;
        orthonormalise(basis, count);
    }
    return basis;
}

} // namespace

void half_plane_order::arrange(const std::vector<real_vector<2>>& points)
{
    const int count = points.size();
    d_fold.resize(count);
    d_angles.resize(count);
    d_order.resize(count);
    fold_points(points.data(), d_fold.data(), d_angles.data(), count);
    if (count <= max_counted_order)
        return order_by_counting(d_angles.data(), d_order.data(), count);
    d_sorted.resize(count);
    for (int i = 0; i < count; ++i)
        d_sorted[i] = { d_angles[i], i };
    std::sort(d_sorted.begin(), d_sorted.end());
    for (int i = 0; i < count; ++i)
        d_order[i] = d_sorted[i].second;
}

void exact_relay_search::operator()(const std::vector<real_vector<2>>& paths, std::int8_t* signs)
{
    d_plane.arrange(paths);
    const int count = paths.size();
    const double* fold = d_plane.fold().data();
    const int* order = d_plane.order().data();
    real_vector<2> sum{};
    for (int k = 0; k < count; ++k)
        add_scaled(sum, fold[k], paths[k]);
    double best_power = dot(sum, sum);
    int best_cut = 0;
    for (int cut = 1; cut < count; ++cut) {
        const int k = order[cut - 1];
        add_scaled(sum, -2 * fold[k], paths[k]);
        const double power = dot(sum, sum);
        best_cut += (power > best_power) * (cut - best_cut);
        best_power = std::max(best_power, power);
    }
    for (int place = 0; place < count; ++place)
        signs[order[place]] = int(fold[order[place]]) * (1 - 2 * (place < best_cut));
}

// Jitter puts zero, tied and collinear paths in general position. It cannot hide the
// optimum S: each path clears the hyperplane normal to S by an angle of at least |v| / |S|,
// so only paths below 1e-8 |S| can change side, and those move |S|^2 by less than rounding.
void exact_pair_search::find_directions(const std::vector<real_vector<4>>& paths)
{
    const random_stream jitter(0, purpose::tie_break);
    d_directions = paths;
    for (std::size_t k = 0; k < paths.size(); ++k) {
        normalise(d_directions[k]);
        for (int axis = 0; axis < 4; ++axis)
            d_directions[k][axis] += 1e-8 * (jitter.uniform(k, axis) - 0.5);
    }
}

//! Tries every hyperplane that holds paths \p i and \p j, with those two on either side.
void exact_pair_search::rotate_about(int i,
                                     int j,
                                     const std::vector<real_vector<4>>& paths,
                                     std::int8_t* signs)
{
    const int count = paths.size();
    const auto basis = complete_basis(d_directions[i], d_directions[j]);
    d_projections.resize(count);
    for (int k = 0; k < count; ++k)
        d_projections[k] = { dot(d_directions[k], basis[2]), dot(d_directions[k], basis[3]) };
    d_plane.arrange(d_projections);
    const auto& fold = d_plane.fold();
    const auto& order = d_plane.order();

    real_vector<4> rest{};
    for (int k = 0; k < count; ++k)
        if (k != i && k != j)
            add_scaled(rest, fold[k], paths[k]);
    std::array<real_vector<4>, 2> held{ paths[i], paths[i] };
    add_scaled(held[0], 1, paths[j]);
    add_scaled(held[1], -1, paths[j]);

    for (int cut = 0; cut < count; ++cut) {
        const int crossing = order[cut];
        if (crossing == i || crossing == j)
            continue;
        for (int opposed = 0; opposed < 2; ++opposed) {
            const double along = dot(rest, held[opposed]);
            const double power =
                dot(rest, rest) + dot(held[opposed], held[opposed]) + 2 * std::abs(along);
            if (power <= d_best_power)
                continue;
            d_best_power = power;
            for (int place = 0; place < count; ++place)
                signs[order[place]] = place < cut ? -fold[order[place]] : fold[order[place]];
            signs[i] = along < 0 ? -1 : 1;
            signs[j] = opposed ? -signs[i] : signs[i];
        }
        add_scaled(rest, -2 * fold[crossing], paths[crossing]);
    }
}

void exact_pair_search::operator()(const std::vector<real_vector<4>>& paths, std::int8_t* signs)
{
    constexpr int max_gray_code_pairs = 13; // where the two searches cost the same
    const int count = paths.size();
    if (count <= max_gray_code_pairs)
        return exhaustive_signs<4>(paths, signs);
    find_directions(paths);
    d_best_power = -1;
    for (int i = 0; i < count; ++i)
        for (int j = i + 1; j < count; ++j)
            rotate_about(i, j, paths, signs);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_search.h"

#include "word.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

template <std::size_t N>
std::array<double, N> rotated(const std::array<double, N>& paths, cdouble weight)
{
    std::array<double, N> result;
    for (std::size_t i = 0; i < N; i += 2) {
        result[i] = paths[i] * weight.real() + paths[i + 1] * -weight.imag();
        result[i + 1] = paths[i] * weight.imag() + paths[i + 1] * weight.real();
    }
    return result;
}

//! Turns back by \p angle the points that lie at that angle or beyond, up to twice as far.
COOPRELAY_VECTORISED void halve_sector(cdouble angle,
                                       double steps_back,
                                       real_vector<2>* __restrict points,
                                       double* __restrict steps,
                                       int count)
{
    const double cosine = angle.real(), sine = angle.imag();
    for (int i = 0; i < count; ++i) {
        const double x = points[i][0], y = points[i][1];
        const double along = x * cosine + y * sine, across = y * cosine + x * -sine;
        points[i][0] = across > 0 ? along : x;
        points[i][1] = across > 0 ? across : y;
        steps[i] -= across > 0 ? steps_back : 0;
    }
}

template <int N>
struct full_search {
    const std::vector<real_vector<N>>& paths;
    const int bits;
    std::uint8_t* const best;
    std::uint8_t trial[32] = {};
    double best_power = -1;

    void extend(std::size_t group, const real_vector<N>& sum)
    {
        if (group < paths.size()) {
            for (int index = 0; index < 1 << bits; ++index) {
                trial[group] = index;
                real_vector<N> longer = rotated(paths[group], weight_of(index, bits));
                add_scaled(longer, 1, sum);
                extend(group + 1, longer);
            }
        } else if (dot(sum, sum) > best_power) {
            best_power = dot(sum, sum);
            std::copy_n(trial, paths.size(), best);
        }
    }
};

} // namespace

void exact_phase_search::operator()(const std::vector<real_vector<2>>& paths, std::uint8_t* indices)
{
    const int count = paths.size(), phases = 1 << d_bits;
    d_rotated.resize(count);
    d_steps.resize(count);
    for (int i = 0; i < count; ++i) {
        const double side = paths[i][1] < 0 ? -1 : 1;
        d_rotated[i] = { side * paths[i][0], side * paths[i][1] };
        d_steps[i] = phases * (3 + side) / 4;
    }
    for (int steps = phases / 4; steps > 0; steps /= 2)
        halve_sector(weight_of(steps, d_bits), steps, d_rotated.data(), d_steps.data(), count);
    d_plane.arrange(d_rotated);
    const int* order = d_plane.order().data();

    real_vector<2> sum{};
    for (const real_vector<2>& path : d_rotated)
        add_scaled(sum, 1, path);
    const cdouble change = weight_of(1, d_bits) - 1.0;
    double best_power = dot(sum, sum);
    int best_cut = 0;
    for (int cut = 1; cut < count; ++cut) {
        add_scaled(sum, 1, rotated(d_rotated[order[cut - 1]], change));
        const double power = dot(sum, sum);
        best_cut += (power > best_power) * (cut - best_cut);
        best_power = std::max(best_power, power);
    }
    for (int place = 0; place < count; ++place)
        indices[order[place]] = (int(d_steps[order[place]]) + (place < best_cut)) & (phases - 1);
}

template <int N>
void greedy_phases(const std::vector<real_vector<N>>& paths, int bits, std::uint8_t* indices)
{
    real_vector<N> sum{};
    for (std::size_t k = 0; k < paths.size(); ++k) {
        const double along = dot(paths[k], sum), across = dot(rotated(paths[k], { 0, 1 }), sum);
        const auto gain = [&](int index) {
            return weight_of(index, bits).real() * along + weight_of(index, bits).imag() * across;
        };
        indices[k] = 0;
        for (int index = 1; index < 1 << bits; ++index)
            indices[k] = gain(index) > gain(indices[k]) ? index : indices[k];
        add_scaled(sum, 1, rotated(paths[k], weight_of(indices[k], bits)));
    }
}

template <int N>
void exhaustive_phases(const std::vector<real_vector<N>>& paths, int bits, std::uint8_t* indices)
{
    full_search<N>{ paths, bits, indices }.extend(1, paths[0]);
}

template void greedy_phases<2>(const std::vector<real_vector<2>>&, int, std::uint8_t*);
template void greedy_phases<4>(const std::vector<real_vector<4>>&, int, std::uint8_t*);
template void exhaustive_phases<2>(const std::vector<real_vector<2>>&, int, std::uint8_t*);
template void exhaustive_phases<4>(const std::vector<real_vector<4>>&, int, std::uint8_t*);

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sign_search.h"

// The searches behind make_phase_selector() for two bits or more, on one draw each.
namespace gr::cooprelay {

/*!
 * \brief The optimum for single relays in O(R log R).
 *
 * The best weights turn every path into one sector as wide as a step of phase. As that sector
 * turns through one step, each path's weight changes once.
 */
class exact_phase_search
{
public:
    explicit exact_phase_search(int bits) : d_bits(bits) {}

    void operator()(const std::vector<real_vector<2>>& paths, std::uint8_t* indices);

private:
    int d_bits;
    std::vector<real_vector<2>> d_rotated;
    std::vector<double> d_steps;
    half_plane_order d_plane;
};

//! Each group takes the phase that best adds to those before it.
template <int N>
void greedy_phases(const std::vector<real_vector<N>>& paths, int bits, std::uint8_t* indices);

template <int N>
void exhaustive_phases(const std::vector<real_vector<N>>& paths, int bits, std::uint8_t* indices);

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/api.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Chooses the signs b that make |sum of b_k v_k| large, for a batch of draws.
 *
 * \p paths is laid out as [draw][group][group_size] and must be finite. \p signs is
 * [draw][group]; each is +1 or -1, and the first of a draw is +1.
 */
using sign_selector =
    std::function<void(const std::complex<double>* paths, std::size_t draws, std::int8_t* signs)>;

constexpr int max_exhaustive_groups = 24;
constexpr int max_exact_pairs = 128;

/*!
 * \param method "exact", "exhaustive", "greedy" or "none"
 * \param groups relays, or Alamouti pairs
 * \param group_size 1 for relays, 2 for pairs
 * \throws std::invalid_argument for an unknown method, or more groups than it can search
 */
COOPRELAY_API sign_selector make_sign_selector(const std::string& method,
                                               int groups,
                                               int group_size);

} // namespace gr::cooprelay

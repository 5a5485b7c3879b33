// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/sign_selection.h>

namespace gr::cooprelay {

/*!
 * \brief Chooses the indices m that make |sum of exp(2 pi j m_k / 2^bits) v_k| large.
 *
 * \p paths is laid out as [draw][group][group_size] and must be finite. \p indices is
 * [draw][group]; each is below 2^bits, and the first of a draw is 0.
 */
using phase_selector = std::function<void(
    const std::complex<double>* paths, std::size_t draws, std::uint8_t* indices)>;

/*!
 * \param method "exact", "exhaustive", "greedy" or "none"
 * \param groups relays, or Alamouti pairs
 * \param group_size 1 for relays and 2 for pairs, times the subcarriers that share a weight
 * \param bits of feedback a group, from 1 to 4
 * \throws std::invalid_argument for an unknown method, or more groups than it can search
 */
COOPRELAY_API phase_selector make_phase_selector(const std::string& method,
                                                 int groups,
                                                 int group_size,
                                                 int bits);

} // namespace gr::cooprelay

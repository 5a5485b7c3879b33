// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "predictor.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Takes out the phase that oscillators add to all paths alike.
 *
 * It changes no choice of weights, but it jumps from burst to burst, and would hide the paths'
 * own motion from a predictor.
 */
class common_phase_remover
{
public:
    explicit common_phase_remover(int paths) : d_predictor(paths, 1), d_expected(paths) {}

    //! Turns \p paths to where the earlier frames lead one to expect them.
    void remove(std::uint64_t frame, std::vector<cfloat>& paths)
    {
        cdouble agreement;
        for (std::size_t i = 0; i < paths.size(); ++i)
            agreement += d_expected[i] * std::conj(cdouble(paths[i]));
        if (!is_finite(agreement))
            return;
        const cfloat turn = std::polar(1.f, float(std::arg(agreement)));
        for (cfloat& path : paths)
            path *= turn;
        std::copy(paths.begin(), paths.end(), d_expected.begin());
        d_predictor.predict(frame, d_expected.data());
    }

private:
    path_predictor d_predictor;
    std::vector<cdouble> d_expected;
};

} // namespace gr::cooprelay

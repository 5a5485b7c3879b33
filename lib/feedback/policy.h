// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hysteresis.h"
#include "predictor.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

namespace gr::cooprelay {

//! What one sounding showed.
struct path_report {
    std::uint64_t frame;
    //! One a relay.
    std::vector<cfloat> paths;
    float noise_power;
};

//! All that has memory at a coherent destination: prediction, then selection, then hysteresis.
class feedback_policy
{
public:
    //! A \p horizon of 0 predicts nothing.
    feedback_policy(const frame_format& format, int horizon, double hysteresis)
        : d_bits(format.phase_bits()),
          d_predictor(format.relays(), horizon),
          d_steady(hysteresis, d_bits),
          d_paths(format.groups() * format.group_size()),
          d_best(format.groups())
    {
    }

    //! A path that is not finite counts as zero.
    feedback_word answer(const path_report& report, const phase_selector& select)
    {
        for (std::size_t i = 0; i < report.paths.size(); ++i)
            d_paths[i] = is_finite(report.paths[i]) ? report.paths[i] : 0;
        d_predictor.predict(report.frame, d_paths.data());
        select(d_paths.data(), 1, d_best.data());
        return { d_bits, d_steady.update(d_paths, { d_best.begin(), d_best.end() }), report.frame };
    }

    //! For a new selector, whose first choice must not have to beat the old one's.
    void forget_choice() { d_steady.forget(); }

private:
    const int d_bits;
    path_predictor d_predictor;
    steady_choice d_steady;
    std::vector<cdouble> d_paths;
    std::vector<std::uint8_t> d_best;
};

} // namespace gr::cooprelay

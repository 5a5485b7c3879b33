// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "age_meter.h"
#include "dropouts.h"
#include "hysteresis.h"
#include "predictor.h"
#include "word_rotation.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <cstdint>
#include <list>
#include <optional>
#include <utility>
#include <vector>

namespace gr::cooprelay {

//! What one sounding showed.
struct path_report {
    std::uint64_t frame;
    //! One a relay.
    std::vector<cfloat> paths;
    float noise_power;
    //! On radios: the channel that the same frame's data had, one coefficient or two.
    std::vector<cfloat> combined = {};
};

//! All that has memory at a coherent destination: prediction, then selection, then hysteresis.
class feedback_policy
{
public:
    //! A \p horizon of 0 predicts nothing. Any other gives way to the age that is measured.
    feedback_policy(const frame_format& format, int horizon, double hysteresis, bool hold_first);

    //! A path that is not finite counts as zero.
    feedback_word answer(const path_report& report, const phase_selector& select);

    //! For a new selector, whose first choice must not have to beat the old one's.
    void forget_choice()
    {
        d_hysteresis.forget();
        d_rotation = {};
    }

    //! Of the feedback when it is used, in frames; empty while that is not known.
    std::optional<int> age() const { return d_meter.age(); }

private:
    void follow_age(const path_report& report);

    const frame_format d_format;
    const bool d_holds_first;
    age_meter d_meter;
    dropout_filler d_dropouts;
    std::vector<cfloat> d_sounded;
    //! By horizon, and the one in use first. The others go on learning, in case the age returns.
    std::list<std::pair<int, path_predictor>> d_predictors;
    weight_hysteresis d_hysteresis;
    word_rotation d_rotation;
    std::vector<cdouble> d_paths;
    std::vector<std::uint8_t> d_best;
};

} // namespace gr::cooprelay

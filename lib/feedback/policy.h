// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "age_meter.h"
#include "dropouts.h"
#include "hysteresis.h"
#include "kernel/notify.h"
#include "predictor.h"
#include "word_rotation.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! What one sounding showed.
struct path_report {
    std::uint64_t frame;
    //! [relay][subcarrier]
    std::vector<cfloat> paths;
    float noise_power;
    bool on_radio = false;
    //! On radios: the channel that the same frame's data had, [T][subcarrier].
    std::vector<cfloat> combined = {};
};

struct policy_options {
    bool predicts = false;
    //! The frames from a sounding to the use of its word.
    int horizon = 0;
    double hysteresis = 0;
    bool holds_first = true;
};

//! All that has memory at a coherent destination: prediction, then selection, then hysteresis.
//! Each sub-band is chosen for by itself.
class COOPRELAY_API feedback_policy
{
public:
    feedback_policy(const frame_format& format, const policy_options& options, notifier warn);

    //! Any thread may call these three.
    void set_selector(phase_selector selector);
    feedback_word latest() const;
    //! Of the feedback when it is used, in frames; NaN while that is not known.
    double age() const { return d_age; }

    //! A path that is not finite counts as zero.
    feedback_word answer(const path_report& report);

    //! Learns age() from a report with its `combined`, just before or after it is answered.
    void measure_age(const path_report& report);
    //! Predicts as far as the age that was measured, or else as the options say. A predictor starts
    //! to learn anew when that changes.
    void follow_age() { set_horizon(d_meter.age().value_or(d_options.horizon)); }
    void forget_age() { d_meter.forget(); }

    const policy_options& options() const { return d_options; }

private:
    struct band_memory {
        weight_hysteresis hysteresis;
        word_rotation rotation = {};
    };

    void set_horizon(int horizon);
    //! Adds the indices of one sub-band, from its best ones, to \p word.
    void settle(int band, feedback_word& word);

    const frame_format d_format;
    const policy_options d_options;
    const notifier d_warn;
    int d_horizon = 0;
    age_meter d_meter;
    dropout_filler d_dropouts;
    std::optional<path_predictor> d_predictor;
    std::vector<band_memory> d_bands;
    std::vector<cfloat> d_sounded;
    std::vector<cdouble> d_paths, d_draws, d_band_paths;
    std::vector<std::uint8_t> d_best;
    std::shared_ptr<phase_selector> d_selector;
    std::atomic<bool> d_selector_changed{ false };
    std::atomic<double> d_age{ NAN };
    mutable std::mutex d_latest_mutex;
    feedback_word d_latest;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/impairments.h"
#include "feedback/predictor.h"
#include "ofdm/combining.h"
#include "wideband_channel.h"

#include <optional>

namespace gr::cooprelay {

//! A receiver's knowledge of a channel: the truth, or its estimate from a noisy field.
class channel_observer
{
public:
    channel_observer(const link_model& model, subcarrier_estimator::fields which)
        : d_deviations(model.format.block_symbols())
    {
        if (!model.known_channels) {
            d_heard.resize(d_estimator.emplace(model.format, which).cells());
            d_noise.resize(d_heard.size());
        }
    }

    //! Valid until the next call.
    branch_view
    observe(const subcarrier_channel& truth, const random_stream& draws, std::uint64_t frame);

private:
    //! None if it is told the truth.
    std::optional<subcarrier_estimator> d_estimator;
    std::vector<cfloat> d_heard, d_noise, d_deviations;
};

//! From the paths of several OFDM frames to the weights that their relays use.
class wideband_steering
{
public:
    wideband_steering(const link_model& model, std::uint64_t seed);

    bool chooses() const { return d_model.selector || d_model.index_rule || d_model.weight_rule; }
    //! Frames must follow each other.
    void sound(std::uint64_t frame, const wideband_paths& sounded);
    //! For the \p count frames from \p first on, all sounded since the last call.
    //! \returns [frame][sub-band][group]
    const std::vector<cfloat>& weights(std::uint64_t first, int count);

private:
    void feed_back_indices(std::uint64_t first, int count);
    void delay(std::uint64_t first, int count);

    const link_model& d_model;
    const frame_format& d_format;
    const std::uint64_t d_seed;
    channel_observer d_observer;
    path_predictor d_predictor;
    feedback_transit<std::vector<cfloat>> d_transit;
    subcarrier_channel d_sounded;
    std::vector<cdouble> d_paths;
    rule_input d_input;
    std::vector<std::uint8_t> d_indices;
    std::vector<cfloat> d_weights, d_held, d_phasors;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stages.h"

namespace gr::cooprelay {

//! Draws the fades of batch after batch, and works out their paths.
class batch_channel
{
public:
    batch_channel(const link_model& model, std::uint64_t seed);

    //! Sets the batch's present paths, and its past ones if the feedback is late.
    void draw(steered_batch& batch);

private:
    lane_array<double> ages(const frame_batch& frames) const;
    void draw_fresh(const frame_batch& frames, std::size_t link);
    void age_fades(const frame_batch& frames, const lane_array<double>& ages);
    void read_trace(const frame_batch& frames, const lane_array<double>& ages);
    //! Gives the links that are not Gaussian their shapes, and returns the fades of all.
    const complex_lanes* shaped_fades();

    const link_model& d_model;
    const bool d_reshapes;
    // These have the order of the model's links.
    std::vector<block_fading> d_histories;
    std::vector<complex_lanes> d_fades, d_shadows, d_shaped;
};

} // namespace gr::cooprelay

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
    //! How old the feedback in use is. Each frame gets a past of its own, which leaves the error
    //! rate as it is and the frames independent.
    lane_array<double> ages(const frame_batch& frames) const;
    void age_fades(const frame_batch& frames);
    void read_trace(const frame_batch& frames, const lane_array<double>& ages);

    const link_model& d_model;
    //! These hold f for every relay, then g.
    std::vector<cfloat> d_means;
    std::vector<float> d_variances;
    std::vector<block_fading> d_histories;
    std::vector<complex_lanes> d_fades;
};

} // namespace gr::cooprelay

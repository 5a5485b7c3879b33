// SPDX-License-Identifier: GPL-3.0-or-later
#include "stages.h"

namespace gr::cooprelay {

COOPRELAY_VECTORISED void estimate_channel(const frame_batch& frames,
                                           int stream,
                                           const complex_lanes& truth,
                                           const real_lanes& noise,
                                           float symbols,
                                           complex_lanes& estimate)
{
    complex_lanes error;
    frames.gaussians(purpose::estimation, stream, 0, error);
    for (int lane = 0; lane < lanes; ++lane)
        error.set(lane, plus(truth[lane], scaled(error[lane], std::sqrt(noise[lane] / symbols))));
    estimate = error;
}

const std::vector<complex_lanes>& known_paths(const link_model& model,
                                              const steered_batch& batch,
                                              std::vector<complex_lanes>& scratch)
{
    const path_batch& sounded = batch.sounded();
    if (model.known_channels && model.relays() % model.block_size == 0)
        return sounded.paths;
    scratch.resize(model.groups() * model.block_size);
    for (int i = 0; i < model.relays(); ++i)
        if (model.known_channels)
            scratch[i] = sounded.paths[i];
        else
            estimate_channel(batch.frames,
                             i,
                             sounded.paths[i],
                             sounded.total_noise,
                             model.sounding_symbols,
                             scratch[i]);
    return scratch;
}

const combined_link& destination_view(const link_model& model,
                                      const frame_batch& frames,
                                      const combined_link& link,
                                      int block_size,
                                      combined_link& scratch)
{
    if (link.estimate)
        return *link.estimate;
    if (model.known_channels)
        return link;
    for (int t = 0; t < block_size; ++t) {
        // The paths take the streams before it.
        const int stream = stream_at(link.receiver, model.relays() + t);
        estimate_channel(
            frames, stream, link.channel[t], link.noise, model.pilot_symbols, scratch.channel[t]);
    }
    return scratch;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stages.h"

namespace gr::cooprelay {

//! Sets every relay's path and forwarded noise from the \p fades of the model's links.
void find_paths(const link_model& model,
                const frame_batch& frames,
                const complex_lanes* fades,
                path_batch& batch);

//! The source's own signal at a \p receiver, over a link with these \p fades.
void hear_source(const link_model& model,
                 const complex_lanes& fades,
                 int receiver,
                 combined_link& link);

//! Lets each decoding relay detect the frames, and takes its path out of those that it gets wrong.
class relay_detection
{
public:
    explicit relay_detection(const link_model& model)
        : d_model(model), d_modem(make_relay_modem(model))
    {
    }

    void apply(const frame_batch& frames, path_batch& present);

private:
    const link_model& d_model;
    const std::unique_ptr<modem> d_modem;
    combined_link d_heard{};
};

} // namespace gr::cooprelay

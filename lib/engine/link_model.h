// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fading.h"

#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <string>
#include <vector>

namespace gr::cooprelay {

//! From paths [draw][group][T] to weights [draw][group] of size at most 1.
using weight_rule = std::function<void(const cdouble* paths, std::size_t draws, cfloat* weights)>;

//! All that the engine knows of one point of a curve. Lists have one entry a relay.
struct link_model {
    //! How the relays are weighted, and what the source sends: see engine.cc.
    std::string steering, modem;
    //! Symbols in a code block, and so paths that the destination tells apart: 1, 2 or 4.
    int block_size = 1;
    int bits_per_symbol = 2;
    int payload_symbols = 2;
    //! Lengths over which the paths, or a probe, and the combined channel are measured.
    int sounding_symbols = 1, pilot_symbols = 1;
    bool known_channels = true;

    double source_power = 1;
    std::vector<double> relay_powers, received_powers;
    std::vector<cfloat> source_means, destination_means;
    std::vector<float> source_variances, destination_variances;
    fading_motion motion;
    //! Measured fades instead, as [frame][f of every relay, then g]. The caller keeps them.
    const cfloat* trace = nullptr;
    std::uint64_t trace_frames = 0;

    double feedback_error = 0, feedback_loss = 0;
    int feedback_delay = 0;
    int phase_bits = 1;

    //! Both are empty for no feedback.
    phase_selector selector;
    weight_rule rule;
    //! Whether they are in Python, where a call is dear.
    bool wants_large_batches = false;
    //! Whether the selector is known to find the optimum, so that any such search will do.
    bool selector_is_optimal = false;
    //! [codeword][relay]
    std::vector<std::vector<cfloat>> codebook;

    //! A predictor has memory. So the frames of a call then form one history, which starts with a
    //! warm-up, and whose independent unit is a run of frames.
    bool predicts = false;
    std::uint64_t warm_up_frames = 0, unit_frames = 1;

    int relays() const { return relay_powers.size(); }
    int groups() const { return (relays() + block_size - 1) / block_size; }
    bool conjugates(int relay) const { return relay % block_size == 1 || relay % block_size == 2; }
};

} // namespace gr::cooprelay

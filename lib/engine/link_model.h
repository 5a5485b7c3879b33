// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <gnuradio/cooprelay/kernel/sign_selection.h>

#include <string>
#include <vector>

namespace gr::cooprelay {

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

    double feedback_error = 0, feedback_loss = 0;
    int feedback_delay = 0;
    double correlation = 0;

    //! Empty for no feedback.
    sign_selector selector;
    //! Whether the selector is known to find the optimum, so that any such search will do.
    bool selector_is_optimal = false;
    //! [codeword][relay]
    std::vector<std::vector<cfloat>> codebook;

    int relays() const { return relay_powers.size(); }
    int groups() const { return (relays() + block_size - 1) / block_size; }
    bool conjugates(int relay) const { return relay % block_size == 1 || relay % block_size == 2; }
};

} // namespace gr::cooprelay

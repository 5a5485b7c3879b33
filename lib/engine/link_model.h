// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fading.h"

#include <gnuradio/cooprelay/kernel/delay_profile.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <string>
#include <vector>

namespace gr::cooprelay {

//! What a user's rule chooses from.
struct rule_input {
    std::size_t draws = 0;
    //! [draw][group][T]. With OFDM a draw is one sub-band, and has T paths on each subcarrier.
    std::vector<cdouble> paths;
    //! Each [draw][relay], if the rule asks for them: the forwarded noise, f and g.
    std::vector<double> noise;
    std::vector<cdouble> source, destination;
};

//! Writes one value a draw and group.
template <typename Value>
using user_rule = std::function<void(const rule_input&, Value*)>;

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
    //! Read only for its code and its subcarriers.
    frame_format format{};
    //! With OFDM, those of every link.
    delay_profile echoes;

    double source_power = 1;
    std::vector<double> relay_powers, received_powers;
    forwarding_kind forwarding = forwarding_kind::fixed_gain;
    //! For outage: a decoding relay has the frames with at least this SNR. Without it, a relay has
    //! those whose bits it gets right.
    std::optional<float> decoding_snr;
    //! f for every relay, then g, and then the direct link if there is one.
    std::vector<link_law> links;
    fading_motion motion;
    //! Given fades for the first of the links instead, as [frame][link][subcarrier]. The caller
    //! keeps them.
    const cfloat* trace = nullptr;
    std::uint64_t trace_frames = 0, trace_links = 0;

    double feedback_error = 0, feedback_loss = 0;
    int feedback_delay = 0;
    int phase_bits = 1;

    //! One of these three chooses, or none for no feedback. The last gives any weights of size at
    //! most 1, and the others indices.
    phase_selector selector;
    user_rule<std::uint8_t> index_rule;
    user_rule<cfloat> weight_rule;
    bool rule_sees_links = false;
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
    bool has_direct_link() const { return int(links.size()) > 2 * relays(); }
    bool relays_detect() const { return forwarding == forwarding_kind::decode && !decoding_snr; }
    int frame_bits() const
    {
        return format.has_code() ? format.data_bits() : payload_symbols * bits_per_symbol;
    }
    int paths_per_weight() const { return format.ofdm() ? format.paths_per_weight() : block_size; }
    bool feedback_is_late() const { return feedback_delay > 0 || feedback_loss > 0; }
    //! How old the feedback in use is. Each frame gets a past of its own, which leaves the error
    //! rate as it is and the frames independent.
    double feedback_age(std::uint64_t seed, std::uint64_t frame) const
    {
        const double draw = 1 - random_stream(seed, purpose::feedback_loss).uniform(frame, 0);
        return feedback_delay + std::abs(std::floor(std::log(draw) / std::log(feedback_loss)));
    }
    //! The warm-up takes the rows before the first, so that counted frame n has row n.
    std::uint64_t trace_row(std::uint64_t frame, double age) const
    {
        return (frame + trace_frames -
                std::uint64_t(std::fmod(age + warm_up_frames, trace_frames))) %
               trace_frames;
    }
    int groups() const { return (relays() + block_size - 1) / block_size; }
    bool conjugates(int relay) const { return relay % block_size == 1 || relay % block_size == 2; }
};

} // namespace gr::cooprelay

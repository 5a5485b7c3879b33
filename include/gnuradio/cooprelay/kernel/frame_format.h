// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/api.h>

#include <optional>
#include <string>

namespace gr::cooprelay {

//! The settings of a frame. docs/formats.md describes each one. New ones go last, with a default
//! that changes nothing, so that callers who list them in order need no change.
struct frame_options {
    int relays = 4;
    std::string scheme = "single";
    std::string modulation = "qpsk";
    int payload_symbols = 256;
    std::string csi = "estimated";
    std::optional<int> sounding_symbols;
    std::optional<int> pilot_symbols;
    int guard_symbols = 0;
    int lead = 0;
    int phase_bits = 1;
};

/*!
 * \brief What every node of a network must agree on.
 *
 * A frame is a run of sections: feedback_steps() soundings, each answered by one feedback
 * message, and then the data (pilots and payload). A guard follows every section.
 */
class COOPRELAY_API frame_format
{
public:
    static constexpr int max_relays = 64;
    static constexpr int max_payload_symbols = 100000;
    static constexpr int max_phase_bits = 4;

    //! \throws std::invalid_argument with the setting, its rule and its value.
    explicit frame_format(const frame_options& options = {});

    //! With the defaults filled in.
    const frame_options& options() const { return d_options; }

    int relays() const { return d_options.relays; }
    const std::string& scheme() const { return d_options.scheme; }
    const std::string& modulation() const { return d_options.modulation; }
    const std::string& csi() const { return d_options.csi; }
    int payload_symbols() const { return d_options.payload_symbols; }
    int sounding_symbols() const { return *d_options.sounding_symbols; }
    int pilot_symbols() const { return *d_options.pilot_symbols; }
    int guard_symbols() const { return d_options.guard_symbols; }
    int lead() const { return d_options.lead; }
    int phase_bits() const { return d_options.phase_bits; }

    int bits_per_symbol() const { return d_bits_per_symbol; }
    bool differential() const { return d_differential; }
    bool known_channels() const { return d_options.csi == "perfect" && !d_differential; }

    //! Relays that share a weight, and symbols in a code block: the paper's T.
    int group_size() const { return d_group_size; }
    int groups() const { return (relays() + d_group_size - 1) / d_group_size; }
    int group_of(int relay) const { return relay / d_group_size; }
    bool conjugates(int relay) const { return relay % d_group_size == 1; }

    int feedback_steps() const { return d_differential ? groups() : 1; }

    //! Pilots and payload, padded to whole code blocks.
    int data_symbols() const;
    //! Everything that one frame puts on the stream.
    int frame_symbols() const;

    //! Payload symbols in one packet: one frame's, or several if a frame is tiny.
    int packet_symbols() const;
    //! User bytes in one packet.
    int packet_bytes() const;

private:
    void size_coherent_overhead();
    void size_differential_overhead();

    frame_options d_options;
    int d_bits_per_symbol;
    int d_group_size;
    bool d_differential;
};

} // namespace gr::cooprelay

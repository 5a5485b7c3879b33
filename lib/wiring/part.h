// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <list>
#include <optional>
#include <string>
#include <vector>

// A running flowgraph as the rules see it: our blocks, and what joins them.
namespace gr::cooprelay::wiring {

//! What a decoder and a framer must have in common: the modulation, and any codeword.
inline std::string labelling_of(const frame_format& format)
{
    return format.modulation() + (format.has_code()
                                      ? " with " + format.code() + " in " +
                                            std::to_string(format.payload_symbols()) + " symbols"
                                      : "");
}

enum class role {
    other,
    framer,
    differential_encoder,
    link,
    alamouti_encoder,
    relay,
    estimator,
    probe,
    loader,
    selector,
    feedback_channel,
    combiner,
    differential_decoder,
    decoder,
    deframer,
    counter,
    slot_clock,
    transmitter,
    receiver,
};

struct part;

//! A stream from one of our blocks to another, through any stock blocks.
struct feed {
    int input;
    const part* from;
    int output;
    //! The first block between them that may change the samples; empty if there is none.
    std::string through;
    //! Samples by which those blocks make the stream late, as far as that is known.
    int shift;
    //! Whether those blocks add noise.
    bool noisy;
    //! The factor by which they change the power; NaN if that is not known.
    double gain;

    bool plain() const { return through.empty(); }
};

//! What a block says of itself. Each fills in only the fields that it has.
struct part {
    role kind = role::other;
    std::optional<frame_format> format;
    std::optional<burst_format> bursts;
    //! A framer's `input`, a decoder's `modulation`, or a receiver's `listen_to`.
    std::string mode;
    //! A relay's or a transmitter's `index`, a link's id, or the output of a decoder's soft bits.
    int index = 0;
    //! A feedback channel's `delay`, or a selector's `horizon`.
    int delay = 0;
    double power = 0, noise_power = 0;
    //! A link's mean power gain, one an input.
    std::vector<double> gains;
    //! A relay's own, or those that a loader takes the relays to have.
    std::vector<double> received_powers, thetas;
    std::uint64_t seed = 0;
    bool fades = false, conjugates = false, waits = false, tracks = false, continuous = false;
    bool flips = false, loses = false, predicts = false;
    //! Whether a link that fades keeps its first fade for ever.
    bool is_frozen = false;
    //! Whether a counter takes several frames as one independent sample.
    bool allows_for_long_fades = false;
    //! Whether a selector keeps group 0 at +1.
    bool holds_first = true;
    //! Whether a combiner was given its channel, although it could estimate it.
    bool ignores_pilots = false;
    //! Whether a decoding relay is told what was sent, and so needs no CRC.
    bool knows_sent = false;
    //! Whether input 1 passes the relays by: a relay's `sent`, or a destination's direct link.
    bool side_input = false;
    //! Whether anything takes a decoder's soft bits, or a deframer's bytes.
    bool is_read = false;

    //! A block that does the work of several describes those, and not itself.
    std::list<part> stages;
    //! Adds one. With nothing \p before it, it takes the block's first input.
    part&
    add_stage(role kind, const frame_format& format, const std::vector<const part*>& before = {});
    //! Of a stage: the block's output that it writes, if any.
    int port = -1;

    // The rest comes from the flowgraph.
    gr::block_sptr block;
    std::string label;
    //! Items on each port in earlier runs of this block; empty if this is its first.
    std::vector<std::uint64_t> read, written;
    //! Those of a side input are kept apart, so that they do not count as upstream.
    std::vector<feed> feeds, side_feeds;
    //! Our blocks that would feed it if a stock Selector were switched.
    std::vector<const part*> standing_by;
    //! Our blocks that get its messages, directly or through blocks of others.
    std::vector<const part*> listeners;
    //! Whether any block at all gets its messages on this port.
    bool heard_on(const char* port) const;
};

using network = std::list<part>;
using parts = std::vector<const part*>;

//! All that comes before \p from, back to the framer, and furthest first.
parts upstream(const part& from);
//! The same, but no further back than the first \p last on each branch.
parts upstream_until(const part& from, role last);
//! All that the messages of \p from reach, once for every route.
parts reached_by(const part& from);
//! The same as upstream(), and all that a stock Selector could switch in.
parts ever_upstream(const part& from);
parts of_kind(const parts& among, role kind);
bool is_any(const part& block, std::initializer_list<role> kinds);
bool has(const parts& among, const part* one);

} // namespace gr::cooprelay::wiring

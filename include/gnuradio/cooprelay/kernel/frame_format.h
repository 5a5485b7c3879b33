// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/api.h>
#include <gnuradio/cooprelay/kernel/ofdm_options.h>

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::cooprelay {

//! The settings of a frame. docs/formats.md describes each one. New ones go last, with a default
//! that changes nothing, so that callers who list them in order need no change.
struct frame_options {
    //! The number of relays, from 1 to 64.
    int relays = 4;
    //! "single" gives each relay a weight of its own. "alamouti" gives one to each pair, which
    //! sends an Alamouti code. "differential" and "differential-alamouti" do the same without
    //! channel estimates.
    std::string scheme = "single";
    //! "bpsk", "qpsk", "8psk", "16qam" or "64qam", all Gray-mapped. The differential schemes
    //! cannot use the last two.
    std::string modulation = "qpsk";
    //! The data symbols in a frame, up to 100000. One fade lasts a whole frame.
    int payload_symbols = 256;
    //! What the destination knows of the channels: "estimated" from noisy pilots, or "perfect",
    //! which only a fading_link or a relay_bank can simulate.
    std::string csi = "estimated";
    //! The known symbols from which the destination estimates each relay's path. Left out, it is
    //! about max(32, relays² / 2). It must be a multiple of group_size times the first power of two
    //! that is not below groups. In a differential scheme it is the length of one step of the
    //! probe, by default group_size.
    std::optional<int> sounding_symbols;
    //! The known symbols before the payload, from which the destination estimates the channel of
    //! all relays together: a multiple of group_size. Left out, it is 16 times group_size, or for a
    //! differential scheme one reference block.
    std::optional<int> pilot_symbols;
    //! Silent symbols after the sounding and after the payload: a multiple of group_size. Use 16 if
    //! a filter in the loop holds samples back.
    int guard_symbols = 0;
    //! Sends each sounding this many frames before its data, up to 1024, so that the relays seldom
    //! wait. With a fading_link that only speeds the flowgraph up, unless the relays track their
    //! power. With any other channel it makes the feedback that many frames old.
    int lead = 0;
    //! The feedback bits for each relay or pair, from 1 to 4. One bit is a sign, and B bits choose
    //! among 2^B phases. The differential schemes have only 1.
    int phase_bits = 1;
    //! What a relay makes of a frame. "fixed-gain" amplifies it by a gain that suits the mean power
    //! it hears, and "variable-gain" by one that suits this frame's sounding. "decode" sends it
    //! afresh if every bit is right, and otherwise leaves the data out. The differential schemes
    //! have only the first.
    std::string forwarding = "fixed-gain";
    //! True lets the destination hear the source's own slot too, and combine it with the relays'.
    //! It needs a coherent scheme, and at least 8 pilot symbols.
    bool direct_link = false;
    //! "none", or "conv-1/2", "conv-2/3" or "conv-3/4": a convolutional code of that rate. The
    //! payload is then one codeword, and a label is one of its data bits.
    std::string code = "none";
    //! Selects OFDM; in Python, a dict with any of bandwidth (20e6), fft_size (64), subcarriers
    //! (52), pilot_subcarriers (4), prefix (16) and subbands (13). Every length in symbols then
    //! counts the symbols on all subcarriers. It needs a coherent scheme.
    std::optional<ofdm_options> ofdm = {};
};

enum class forwarding_kind { fixed_gain, variable_gain, decode };

//! \throws std::invalid_argument unless \p name is one that frame_options has for `forwarding`.
COOPRELAY_API forwarding_kind forwarding_named(const std::string& name);

/*!
 * \brief The layout of a frame. Make one, and give it to every block of a network.
 *
 * A frame is what the source sends under one fade, at one sample a symbol:
 *
 *     | sounding | guard | pilots | payload | guard |
 *
 * From the sounding, the destination chooses a weight for each group, which is one relay or one
 * Alamouti pair, and feeds it back. The relays apply it to the pilots and the payload. A
 * differential frame has one short sounding for each group, called a step of its probe. A format
 * never changes, and its arguments can be read back as attributes.
 */
class COOPRELAY_API frame_format
{
public:
    static constexpr int max_relays = 64;
    static constexpr int max_payload_symbols = 100000;
    static constexpr int max_phase_bits = 4;
    static constexpr int max_word_weights = 16384;
    static constexpr int code_tail_bits = 6;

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
    const std::string& forwarding() const { return d_options.forwarding; }
    bool direct_link() const { return d_options.direct_link; }
    const std::string& code() const { return d_options.code; }
    const std::optional<ofdm_options>& ofdm() const { return d_options.ofdm; }

    bool forwards_by(forwarding_kind kind) const { return d_forwarding == kind; }
    //! Whether a relay must hear a whole sounding, or a frame's whole data, before it sends any.
    bool relays_store() const { return !forwards_by(forwarding_kind::fixed_gain); }

    //! The bits that a payload symbol carries: 1 for BPSK, up to 6 for 64QAM.
    int bits_per_symbol() const { return d_bits_per_symbol; }
    //! Whether the scheme is one of the two that need no channel estimates.
    bool differential() const { return d_differential; }
    bool known_channels() const { return d_options.csi == "perfect" && !d_differential; }

    //! The relays that share a weight: 1, or 2 for Alamouti pairs. It is also the number of symbols
    //! in a code block, called T.
    int group_size() const { return d_group_size; }
    //! The number of weights: one for each relay or Alamouti pair. An odd last relay is a group
    //! alone.
    int groups() const { return (relays() + d_group_size - 1) / d_group_size; }
    int group_of(int relay) const { return relay / d_group_size; }
    bool conjugates(int relay) const { return relay % d_group_size == 1; }

    //! The soundings in a frame, each of which is answered by one feedback message.
    int feedback_steps() const { return d_differential ? groups() : 1; }

    //! Those of OFDM that are in use; 1 for a single carrier.
    int subcarriers() const { return ofdm() ? ofdm()->subcarriers : 1; }
    //! Those among them that carry the payload.
    int data_subcarriers() const
    {
        return subcarriers() - (ofdm() ? ofdm()->pilot_subcarriers : 0);
    }
    //! The runs of subcarriers that have weights of their own; 1 for a single carrier.
    int subbands() const { return ofdm() ? ofdm()->subbands : 1; }
    //! The first subcarrier of a sub-band, or for subbands() the end of the last.
    int subband_start(int band) const { return band * subcarriers() / subbands(); }
    //! The paths that one weight multiplies: group_size on each subcarrier of the widest sub-band.
    int paths_per_weight() const { return d_group_size * ((subcarriers() - 1) / subbands() + 1); }
    //! The weights of one feedback word: one for each sub-band and group.
    int word_weights() const { return subbands() * groups(); }
    //! One code block on every subcarrier, laid out as [subcarrier][T]. Every field of a frame has
    //! a whole number of them.
    int block_symbols() const { return subcarriers() * d_group_size; }

    bool has_code() const { return d_code_period > 0; }
    //! k, for a code of the rate k / (k + 1).
    int code_period() const { return d_code_period; }
    //! The bits of data in one frame, without what a code adds.
    int data_bits() const;
    //! The bits in one label: those of a symbol, or 1 with a code.
    int label_bits() const { return has_code() ? 1 : d_bits_per_symbol; }
    //! The labels of one frame: one a payload symbol, or with a code one a data bit.
    int frame_labels() const { return data_bits() / label_bits(); }

    //! Pilots and payload, padded to whole code blocks.
    int data_symbols() const;
    //! All the symbols of one frame: sounding, pilots, payload and guards.
    int frame_symbols() const;

    //! The payload symbols that one packet fills: one frame's, or several frames' if they are tiny.
    int packet_symbols() const;
    int packet_labels() const { return packet_symbols() / payload_symbols() * frame_labels(); }
    //! The user's bytes in one packet, without its header and CRC.
    int packet_bytes() const;
    //! The points in the order of their labels; in Python, as a gr-digital constellation. Give it
    //! to a stock Constellation Decoder, since the stock constellations label their points
    //! otherwise.
    std::vector<std::complex<float>> constellation() const;

private:
    void size_coherent_overhead();
    void size_differential_overhead();
    void size_ofdm_overhead();
    void check_branches() const;
    void check_code() const;

    frame_options d_options;
    int d_bits_per_symbol;
    forwarding_kind d_forwarding;
    int d_code_period;
    int d_group_size;
    bool d_differential;
};

} // namespace gr::cooprelay

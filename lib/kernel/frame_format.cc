// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include "constellation.h"
#include "packet.h"
#include "pilots.h"
#include "require.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace gr::cooprelay {
namespace {

constexpr int max_overhead_symbols = 16384;
constexpr int max_lead = 1024;
constexpr int tail_bits = frame_format::code_tail_bits;

struct scheme_row {
    const char* name;
    int group_size;
    bool differential;
};

constexpr scheme_row schemes[] = { { "single", 1, false },
                                   { "alamouti", 2, false },
                                   { "differential", 1, true },
                                   { "differential-alamouti", 2, true } };

const scheme_row& scheme_named(const std::string& name)
{
    std::vector<const char*> names;
    for (const scheme_row& row : schemes)
        names.push_back(row.name);
    return schemes[require_choice("scheme", name, names)];
}

int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

void require_overhead(const std::string& name,
                      int symbols,
                      int multiple,
                      int most = max_overhead_symbols)
{
    require_between(name, symbols, 0, most);
    require(symbols % multiple == 0,
            name,
            "a multiple of " + std::to_string(multiple) + " for this scheme and size",
            symbols);
}

void check_ofdm(const ofdm_options& ofdm, int groups)
{
    const auto up_to = [](int low, int high, const char* why) {
        return "from " + std::to_string(low) + " to " + std::to_string(high) + ", " + why;
    };
    require_between("ofdm.bandwidth", ofdm.bandwidth, 1e3, 1e10);
    require_between("ofdm.fft_size", ofdm.fft_size, 4, 2048);
    require(ofdm.subcarriers >= 2 && ofdm.subcarriers < ofdm.fft_size && ofdm.subcarriers % 2 == 0,
            "ofdm.subcarriers",
            "even and " + up_to(2, (ofdm.fft_size - 1) / 2 * 2, "which is less than fft_size"),
            ofdm.subcarriers);
    require(ofdm.pilot_subcarriers >= 0 && ofdm.pilot_subcarriers <= ofdm.subcarriers / 2,
            "ofdm.pilot_subcarriers",
            up_to(0, ofdm.subcarriers / 2, "half of the subcarriers"),
            ofdm.pilot_subcarriers);
    require(ofdm.prefix >= 0 && ofdm.prefix <= ofdm.fft_size,
            "ofdm.prefix",
            up_to(0, ofdm.fft_size, "since it repeats a part of the fft_size"),
            ofdm.prefix);
    require(ofdm.subbands >= 1 && ofdm.subbands <= ofdm.subcarriers,
            "ofdm.subbands",
            up_to(1, ofdm.subcarriers, "since each needs one of the subcarriers"),
            ofdm.subbands);
    require(ofdm.subbands * groups <= frame_format::max_word_weights,
            "ofdm.subbands",
            up_to(1, frame_format::max_word_weights / groups, "for the word of so many relays"),
            ofdm.subbands);
}

} // namespace

forwarding_kind forwarding_named(const std::string& name)
{
    return forwarding_kind(
        require_choice("forwarding", name, { "fixed-gain", "variable-gain", "decode" }));
}

frame_format::frame_format(const frame_options& options)
    : d_options(options),
      d_bits_per_symbol(bits_per_symbol_of(options.modulation)),
      d_forwarding(forwarding_named(options.forwarding)),
      d_code_period(
          require_choice("code", options.code, { "none", "conv-1/2", "conv-2/3", "conv-3/4" }))
{
    const scheme_row& scheme = scheme_named(options.scheme);
    d_group_size = scheme.group_size;
    d_differential = scheme.differential;
    require_between("phase_bits", options.phase_bits, 1, max_phase_bits);
    require_between("relays", options.relays, 1, max_relays);
    require_between("payload_symbols", options.payload_symbols, 1, max_payload_symbols);
    require_choice("csi", options.csi, { "estimated", "perfect" });
    require_between("lead", options.lead, 0, max_lead);
    if (ofdm())
        check_ofdm(*ofdm(), groups());
    require_overhead("guard_symbols", options.guard_symbols, block_symbols());
    if (ofdm())
        size_ofdm_overhead();
    else if (d_differential)
        size_differential_overhead();
    else
        size_coherent_overhead();
    check_branches();
    check_code();
}

void frame_format::check_code() const
{
    const int least_coded_bits =
        has_code() ? ((tail_bits + 1) * (d_code_period + 1) - 1) / d_code_period + 1 : 1;
    const int least = (least_coded_bits - 1) / d_bits_per_symbol + 1;
    require(payload_symbols() >= least,
            "payload_symbols",
            "at least " + std::to_string(least) + ", to hold a codeword of '" + code() + "' in " +
                modulation(),
            payload_symbols());
}

void frame_format::size_ofdm_overhead()
{
    constexpr int most_symbols = 1 << 20;
    require(!d_differential, "scheme", "'single' or 'alamouti' with OFDM", scheme());
    // Neighbouring subcarriers share their estimates, so each needs fewer than a single carrier.
    const int period = cover_period(groups()) * block_symbols();
    d_options.sounding_symbols =
        d_options.sounding_symbols.value_or(std::max(2 * period, 4 * block_symbols()));
    // The combined channel jumps between sub-bands, so narrow ones have little to share.
    const int pilot_blocks = subcarriers() < 3 * subbands() ? 12 : 6;
    d_options.pilot_symbols = d_options.pilot_symbols.value_or(pilot_blocks * block_symbols());
    for (const auto& [name, symbols, multiple, least] :
         { std::tuple("sounding_symbols",
                      sounding_symbols(),
                      period,
                      round_up((groups() + 1) * block_symbols(), period)),
           std::tuple("pilot_symbols", pilot_symbols(), block_symbols(), 2 * block_symbols()) })
        require(symbols >= least && symbols <= most_symbols && symbols % multiple == 0,
                name,
                "a multiple of " + std::to_string(multiple) + " from " + std::to_string(least) +
                    " to " + std::to_string(most_symbols) +
                    " with OFDM, where it counts the symbols on all subcarriers",
                symbols);
}

void frame_format::check_branches() const
{
    constexpr int least_pilots = 8;
    const std::string blind = " for a differential scheme, in which no node knows a channel";
    require(
        !(d_differential && relays_store()), "forwarding", "'fixed-gain'" + blind, forwarding());
    require(!(d_differential && direct_link()), "direct_link", "off" + blind, "one");
    require(!relays_store() || (sounding_symbols() > 0 && pilot_symbols() > 0),
            "sounding_symbols and pilot_symbols",
            "above 0 for forwarding '" + forwarding() + "', whose relays measure their channel",
            0);
    require(!direct_link() || ofdm() || pilot_symbols() >= least_pilots,
            "pilot_symbols",
            "at least " + std::to_string(least_pilots) +
                " with a direct link, to measure the noise by which the two signals are weighed",
            pilot_symbols());
}

void frame_format::size_coherent_overhead()
{
    // Signs that add up need only 1/R of the amplitude from each path, so the sounding
    // must grow as R squared to estimate a path equally well.
    const int period = cover_period(groups()) * d_group_size;
    const int sounding = round_up(std::max(32, relays() * relays() / 2), period);
    d_options.sounding_symbols = d_options.sounding_symbols.value_or(sounding);
    d_options.pilot_symbols = d_options.pilot_symbols.value_or(16 * d_group_size);
    require_overhead("sounding_symbols", sounding_symbols(), period);
    require_overhead("pilot_symbols", pilot_symbols(), d_group_size);
}

void frame_format::size_differential_overhead()
{
    require(!is_qam(d_bits_per_symbol),
            "modulation",
            "of constant modulus (bpsk, qpsk or 8psk) for a differential scheme",
            modulation());
    require(phase_bits() == 1,
            "phase_bits",
            "1 for a differential scheme, whose probe tries signs",
            phase_bits());
    d_options.sounding_symbols = d_options.sounding_symbols.value_or(d_group_size);
    d_options.pilot_symbols = d_options.pilot_symbols.value_or(d_group_size);
    require_overhead("sounding_symbols", sounding_symbols(), d_group_size);
    require(pilot_symbols() == d_group_size,
            "pilot_symbols",
            std::to_string(d_group_size) + ", the reference block, for this differential scheme",
            pilot_symbols());
}

int frame_format::data_symbols() const
{
    const int blocks = (payload_symbols() - 1) / (data_subcarriers() * d_group_size) + 1;
    return pilot_symbols() + blocks * block_symbols();
}

int frame_format::data_bits() const
{
    const int coded = payload_symbols() * d_bits_per_symbol;
    return has_code() ? coded * d_code_period / (d_code_period + 1) - tail_bits : coded;
}

int frame_format::frame_symbols() const
{
    return feedback_steps() * (sounding_symbols() + guard_symbols()) + data_symbols() +
           guard_symbols();
}

int frame_format::packet_symbols() const
{
    constexpr int least_bits = 8 * (packet_codec::overhead_bytes + 5);
    return ((least_bits - 1) / data_bits() + 1) * payload_symbols();
}

std::vector<cfloat> frame_format::constellation() const
{
    std::vector<std::uint8_t> labels(1 << d_bits_per_symbol);
    std::iota(labels.begin(), labels.end(), 0);
    std::vector<cfloat> points(labels.size());
    map_labels(d_bits_per_symbol, labels.data(), 1, points.data(), points.size());
    return points;
}

int frame_format::packet_bytes() const
{
    constexpr int longest = 0xFFFF; // what the header can say
    return std::min(packet_labels() * label_bits() / 8 - packet_codec::overhead_bytes, longest);
}

} // namespace gr::cooprelay

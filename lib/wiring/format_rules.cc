// SPDX-License-Identifier: GPL-3.0-or-later
// Settings that two blocks must share.
#include "rules.h"

#include <iterator>
#include <tuple>

namespace gr::cooprelay::wiring {
namespace {

using settings = std::vector<std::pair<const char*, std::string>>;

std::string ofdm_of(const frame_format& format)
{
    const auto& ofdm = format.ofdm();
    return ofdm ? fmt::format("{} of {} subcarriers ({} pilots, {} sub-bands, prefix {}, {:g} Hz)",
                              ofdm->subcarriers,
                              ofdm->fft_size,
                              ofdm->pilot_subcarriers,
                              ofdm->subbands,
                              ofdm->prefix,
                              ofdm->bandwidth)
                : "none";
}

settings settings_of(const frame_format& format)
{
    return { { "relays", std::to_string(format.relays()) },
             { "scheme", format.scheme() },
             { "modulation", format.modulation() },
             { "payload_symbols", std::to_string(format.payload_symbols()) },
             { "csi", format.csi() },
             { "sounding_symbols", std::to_string(format.sounding_symbols()) },
             { "pilot_symbols", std::to_string(format.pilot_symbols()) },
             { "guard_symbols", std::to_string(format.guard_symbols()) },
             { "lead", std::to_string(format.lead()) },
             { "phase_bits", std::to_string(format.phase_bits()) },
             { "forwarding", format.forwarding() },
             { "direct_link", format.direct_link() ? "on" : "off" },
             { "code", format.code() },
             { "ofdm", ofdm_of(format) } };
}

settings settings_of(const burst_format& format)
{
    return { { "sample_rate", fmt::format("{:.0f}", format.sample_rate()) },
             { "samples_per_symbol", std::to_string(format.samples_per_symbol()) },
             { "turnaround", fmt::format("{:g}", format.options().turnaround) },
             { "sync", format.options().sync },
             { "feedback", format.options().feedback },
             { "frequency", fmt::format("{:g}", format.options().frequency) } };
}

//! Empty if they agree.
template <typename Format>
std::string disagreement(const part& a, const Format& first, const part& b, const Format& second)
{
    const settings own = settings_of(first), other = settings_of(second);
    std::string left, right;
    for (std::size_t i = 0; i < own.size(); ++i)
        if (own[i] != other[i]) {
            const char* comma = left.empty() ? "" : ", ";
            left += fmt::format("{}{} = {}", comma, own[i].first, own[i].second);
            right += fmt::format("{}{} = {}", comma, own[i].first, other[i].second);
        }
    if (left.empty())
        return "";
    return fmt::format("{} has {}, but {} has {}. Give every block of a network the same format.",
                       a.label,
                       left,
                       b.label,
                       right);
}

auto layout_of(const frame_format& format)
{
    return std::tuple(format.feedback_steps(),
                      format.sounding_symbols(),
                      format.pilot_symbols(),
                      format.payload_symbols(),
                      format.guard_symbols(),
                      format.lead());
}

//! A link that counts other frames only fades at other times, which a user may want.
bool needs_layout(const part& block)
{
    return !is_any(block, { role::link, role::counter, role::deframer }) &&
           (block.kind == role::framer || !is_bare(*block.format));
}

bool spoils_stream(const part& sender, const part& reader)
{
    const frame_format &sent = *sender.format, &read = *reader.format;
    if (!is_any(reader, { role::counter, role::deframer }))
        return ofdm_of(sent) != ofdm_of(read) ||
               (needs_layout(sender) && needs_layout(reader) && layout_of(sent) != layout_of(read));
    return sender.kind == role::framer &&
           (labelling_of(sent) != labelling_of(read) ||
            (reader.kind == role::deframer && sent.packet_symbols() != read.packet_symbols()));
}

void compare_frames(const part& sender, const part& reader, bool fatal, findings& found)
{
    const std::string text = disagreement(reader, *reader.format, sender, *sender.format);
    if (!text.empty())
        found.add(fatal, "format", reader, text);
}

void compare_bursts(const part& sender, const part& reader, findings& found)
{
    const burst_format &sent = *sender.bursts, &read = *reader.bursts;
    const std::string text = disagreement(reader, read, sender, sent);
    if (!text.empty())
        found.add(sent.samples_per_symbol() != read.samples_per_symbol(), "bursts", reader, text);
}

//! \p before, less any interferer: a second source with frames of its own, and what carries them.
parts without_interferers(const parts& before, const part& reader)
{
    const auto is_wanted = [&](const part* framer) {
        return reader.format ? settings_of(*framer->format) == settings_of(*reader.format)
                             : labelling_of(*framer->format) == reader.mode;
    };
    const auto has_wanted = [&](const parts& framers) {
        return std::any_of(framers.begin(), framers.end(), is_wanted);
    };
    if (!has_wanted(of_kind(before, role::framer)))
        return before;
    parts kept;
    std::copy_if(before.begin(), before.end(), std::back_inserter(kept), [&](const part* each) {
        const parts framers =
            each->kind == role::framer ? parts{ each } : of_kind(upstream(*each), role::framer);
        return framers.empty() || has_wanted(framers);
    });
    return kept;
}

void check_modulation(const part& decoder, const parts& before, findings& found)
{
    // Without a framer, as behind a radio, the equaliser's format says what was sent.
    for (const part* sender : before)
        if (sender->format) {
            if (labelling_of(*sender->format) != decoder.mode)
                found.add(sender->kind == role::framer,
                          "modulation",
                          decoder,
                          fmt::format("{} has modulation = {}, but {} has {}. Give the decoder "
                                      "the network's format.",
                                      decoder.label,
                                      decoder.mode,
                                      sender->label,
                                      labelling_of(*sender->format)));
            return;
        }
}

} // namespace

void check_formats(const part& block, findings& found)
{
    const parts before = without_interferers(upstream(block), block);
    for (const part* sender : before) {
        if (block.format && sender->format)
            compare_frames(*sender, block, spoils_stream(*sender, block), found);
        if (block.bursts && sender->bursts)
            compare_bursts(*sender, block, found);
    }
    for (const part* listener : reached_by(block)) {
        if (block.format && listener->format) {
            const frame_format &sent = *block.format, &read = *listener->format;
            const bool fits = sent.word_weights() == read.word_weights() &&
                              (listener->kind == role::relay || sent.relays() == read.relays());
            compare_frames(block, *listener, !fits, found);
        }
        if (block.bursts && listener->bursts)
            compare_bursts(block, *listener, found);
    }
    if (block.kind == role::decoder)
        check_modulation(block, before, found);
}

} // namespace gr::cooprelay::wiring

// SPDX-License-Identifier: GPL-3.0-or-later
// Each stream must carry what its reader takes it for, from the right sample on.
#include "rules.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <cstdint>
#include <map>
#include <string_view>

namespace gr::cooprelay::wiring {
namespace {

constexpr std::string_view frames = "frames", samples = "radio samples", anything = "";

std::string_view carried(const part& from, int output)
{
    if (output == 1 && from.kind != role::receiver)
        return from.kind == role::framer ? "labels" : "soft bits";
    switch (from.kind) {
    case role::combiner:
    case role::differential_decoder:
        return "equalised symbols";
    case role::decoder:
        return from.index == 0 ? "soft bits" : "labels";
    case role::deframer:
        return "bytes";
    case role::transmitter:
        return samples;
    case role::link:
    case role::alamouti_encoder:
        return from.feeds.empty() ? anything : carried(*from.feeds[0].from, from.feeds[0].output);
    default:
        return from.format && !is_bare(*from.format) ? frames : anything;
    }
}

std::string_view wanted(const part& reader)
{
    switch (reader.kind) {
    case role::decoder:
        return "equalised symbols";
    case role::deframer:
    case role::counter:
        return "labels";
    case role::receiver:
    case role::slot_clock:
        return samples;
    case role::link:
    case role::alamouti_encoder:
        return anything;
    default:
        return reader.format && !is_bare(*reader.format) ? frames : anything;
    }
}

void check_content(const part& reader, const feed& in, findings& found)
{
    const std::string_view given = carried(*in.from, in.output), taken = wanted(reader);
    if (in.plain() && given != anything && taken != anything && given != taken)
        found.add(true,
                  "content",
                  reader,
                  fmt::format("{} takes {}, but gets {} from {}. Check its input{}.",
                              reader.label,
                              taken,
                              given,
                              in.from->label,
                              reader.kind == role::decoder ? ": a combiner must come first" : ""));
    if (in.shift != 0 && given == frames)
        found.warn("shift",
                   reader,
                   fmt::format("the blocks between {} and {} make the frames {} samples {}, but "
                               "frames are found by counting. A stock Channel Model is 3 early: "
                               "put a Delay of 3 before each, and no other.",
                               in.from->label,
                               reader.label,
                               std::abs(in.shift),
                               in.shift < 0 ? "early" : "late"));
    if (in.noisy && given == frames && reader.format && reader.format->known_channels())
        found.warn("csi",
                   reader,
                   fmt::format("{} has csi = perfect, but stock blocks add noise to its pilots, "
                               "so it estimates the channel from one code block. Set csi to "
                               "estimated, or use fading links.",
                               reader.label));
}

void check_differential(const part& decoder, findings& found)
{
    const parts before = upstream(decoder), framers = of_kind(before, role::framer);
    const parts encoders = of_kind(before, role::differential_encoder);
    if (encoders.size() < framers.size())
        found.warn("encoder",
                   decoder,
                   fmt::format("{} gets frames that no differential encoder has encoded. Put "
                               "one after {}.",
                               decoder.label,
                               framers[0]->label));
    for (const part* encoder : encoders)
        for (const part* earlier : of_kind(upstream(*encoder), role::differential_encoder))
            found.add(true,
                      "encoder",
                      decoder,
                      fmt::format("{} encodes what {} has already encoded. Remove it.",
                                  encoder->label,
                                  earlier->label));
}

gr::buffer_sptr buffer_of(const part& reader, int input)
{
    return reader.block->detail()->input(input)->buffer();
}

void check_counter(const part& counter, findings& found)
{
    const parts before = upstream(counter), framers = of_kind(before, role::framer);
    // A framer hands labels on as they came.
    const auto origin_of = [&](int input) {
        for (const feed& in : counter.feeds)
            if (in.input == input && in.from->kind == role::framer && in.from->mode == "labels")
                return buffer_of(*in.from, 0);
        return buffer_of(counter, input);
    };
    if (origin_of(0) == origin_of(1))
        found.warn("counter",
                   counter,
                   fmt::format("{} compares a stream with itself. Connect the source's `sent` to "
                               "one input, and the decided labels to the other.",
                               counter.label));
    for (const part* framer : framers)
        if (framer->mode == "bytes" && (buffer_of(*framer, 0) == buffer_of(counter, 0) ||
                                        buffer_of(*framer, 0) == buffer_of(counter, 1)))
            found.add(true,
                      "counter",
                      counter,
                      fmt::format("{} compares labels with the bytes that {} packs into them. "
                                  "Connect that block's `sent` output, or set its input to labels.",
                                  counter.label,
                                  framer->label));
}

void check_packets(const part& deframer, findings& found)
{
    for (const part* framer : of_kind(upstream(deframer), role::framer))
        if ((deframer.is_read || deframer.heard_on("pdus")) && framer->mode == "labels")
            found.warn("packets",
                       deframer,
                       fmt::format("{} looks for packets, but {} has input = labels and sends "
                                   "none. Set it to bytes or pdus.",
                                   deframer.label,
                                   framer->label));
}

void check_soft_bits(const part& decoder, findings& found)
{
    for (const part* combiner : of_kind(upstream_until(decoder, role::combiner), role::combiner))
        if (decoder.is_read && combiner->format->pilot_symbols() == combiner->format->group_size())
            found.warn("soft bits",
                       decoder,
                       fmt::format("{} has pilot_symbols = {}, too few to measure the noise, so "
                                   "the soft bits of {} have no true scale. Raise it.",
                                   combiner->label,
                                   combiner->format->pilot_symbols(),
                                   decoder.label));
}

void check_bursts(const part& receiver, findings& found)
{
    const parts senders = of_kind(upstream_until(receiver, role::transmitter), role::transmitter);
    const auto is_heard = [&](const part* sender) {
        return (sender->index < 0) == (receiver.mode == "source");
    };
    if (!senders.empty() && std::none_of(senders.begin(), senders.end(), is_heard))
        found.warn("listen_to",
                   receiver,
                   fmt::format("{} listens to the {}, and so ignores {}, whose index is {}. Check "
                               "listen_to and the wiring.",
                               receiver.label,
                               receiver.mode,
                               senders[0]->label,
                               senders[0]->index));
    for (const part* sender : senders)
        if (!sender->continuous && senders.size() > 1)
            found.warn("continuous",
                       receiver,
                       fmt::format("{} leaves out the time between its bursts, so they do not "
                                   "meet those of the others at {}. Turn `continuous` on.",
                                   sender->label,
                                   receiver.label));
}

void check_segment(const part& transmitter, findings& found)
{
    for (const part* relay : of_kind(upstream_until(transmitter, role::relay), role::relay))
        if (relay->index != transmitter.index)
            found.warn("segment",
                       transmitter,
                       fmt::format("{} has index = {}, but sends for {}, whose index is {}. Give "
                                   "both the same.",
                                   transmitter.label,
                                   transmitter.index,
                                   relay->label,
                                   relay->index));
}

std::uint64_t count_at(const std::vector<std::uint64_t>& counts, std::size_t port)
{
    return port < counts.size() ? counts[port] : 0;
}

//! The items after which a reader that joins late is in step again.
int period_of(const part& reader)
{
    if (!reader.format || reader.kind == role::decoder)
        return 1;
    if (reader.kind == role::deframer)
        return reader.format->packet_labels();
    return reader.kind == role::counter ? reader.format->frame_labels()
                                        : reader.format->frame_symbols();
}

} // namespace

void check_streams(const part& block, findings& found)
{
    for (const auto* feeds : { &block.feeds, &block.side_feeds })
        for (const feed& in : *feeds)
            check_content(block, in, found);
    const std::map<role, decltype(&check_streams)> rules{
        { role::differential_decoder, check_differential },
        { role::counter, check_counter },
        { role::deframer, check_packets },
        { role::decoder, check_soft_bits },
        { role::receiver, check_bursts },
        { role::transmitter, check_segment },
    };
    if (rules.count(block.kind))
        rules.at(block.kind)(block, found);
}

bool counts_for_new_blocks(const part& block)
{
    const auto is_new = [](const feed& in) { return in.from->written.empty(); };
    return block.kind == role::counter && !block.feeds.empty() &&
           std::all_of(block.feeds.begin(), block.feeds.end(), is_new);
}

void check_restart(const part& block, findings& found)
{
    if (is_any(block, { role::receiver, role::slot_clock }))
        return; // bursts are found by their sync field
    const bool needs_frames =
        !is_any(block, { role::link, role::alamouti_encoder, role::decoder }) && block.format &&
        !is_bare(*block.format);
    if (!needs_frames && of_kind(upstream(block), role::framer).empty())
        return;
    for (const feed& in : block.feeds) {
        if (in.from->block == block.block)
            continue;
        const int port = in.from->port < 0 ? in.output : in.from->port;
        const auto lost =
            std::int64_t(count_at(in.from->written, port) - count_at(block.read, in.input));
        const bool both_ran = !block.read.empty() && !in.from->written.empty();
        if (both_ran ? lost != 0 : lost % period_of(block) != 0)
            found.add(true,
                      "restart",
                      block,
                      fmt::format("the flowgraph was locked or stopped in mid-stream, and GNU "
                                  "Radio dropped {} items between {} and {}, so the frames are "
                                  "out of step. Use the setters while it runs, or make new blocks.",
                                  std::abs(lost),
                                  in.from->label,
                                  block.label));
    }
}

} // namespace gr::cooprelay::wiring

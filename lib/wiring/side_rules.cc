// SPDX-License-Identifier: GPL-3.0-or-later
// The direct link, and what a decoding relay judges its frames by.
#include "rules.h"

namespace gr::cooprelay::wiring {
namespace {

parts before_side_input(const part& block)
{
    part side;
    side.feeds = block.side_feeds;
    return upstream(side);
}

void check_decoding(const part& relay, findings& found)
{
    for (const part* framer : of_kind(upstream(relay), role::framer))
        if (!relay.knows_sent && framer->mode == "labels")
            found.add(
                true,
                "decode",
                relay,
                fmt::format(
                    "{} decodes, but {} sends labels, which have no CRC, so it would never "
                    "forward. "
                    "Connect that block's frames to the relay's second input too, or send bytes.",
                    relay.label,
                    framer->label));
    const bool is_noisy =
        std::any_of(relay.side_feeds.begin(), relay.side_feeds.end(), std::mem_fn(&feed::noisy));
    if (is_noisy || !of_kind(before_side_input(relay), role::link).empty())
        found.add(
            true,
            "decode",
            relay,
            fmt::format(
                "the second input of {} must have the frames as they were sent, but they pass "
                "through a "
                "channel. Connect it straight to the source, and the link to the first input.",
                relay.label));
}

void check_direct_link(const part& combiner, findings& found)
{
    const parts before = before_side_input(combiner), links = of_kind(before, role::link);
    for (const part* relay : of_kind(before, role::relay))
        return found.add(
            true,
            "direct",
            combiner,
            fmt::format("the second input of {} is for the direct link, but it hears {}. Connect "
                        "the relays' sum "
                        "to the first input, and a link from the source to the second.",
                        combiner.label,
                        relay->label));
    for (const feed& in : combiner.side_feeds)
        if (in.plain() && in.from->kind == role::framer)
            found.warn("direct",
                       combiner,
                       fmt::format("{} hears {} with no link between them, so without fading or "
                                   "noise. Add a link.",
                                   combiner.label,
                                   in.from->label));
    for (const part* link : links)
        for (const part* other : of_kind(upstream(combiner), role::link))
            if (link->seed == other->seed && link->index == other->index)
                found.warn("direct",
                           combiner,
                           fmt::format("the direct link of {} has the seed and the link_id of {}, "
                                       "which serves the relays, so "
                                       "the two have one fade and one noise. Give it a link and a "
                                       "link_id of its own.",
                                       combiner.label,
                                       other->label));
}

} // namespace

void check_side_input(const part& block, findings& found)
{
    if (block.kind == role::relay && block.format->forwards_by(forwarding_kind::decode))
        check_decoding(block, found);
    if (block.kind == role::combiner)
        check_direct_link(block, found);
}

} // namespace gr::cooprelay::wiring

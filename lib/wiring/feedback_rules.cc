// SPDX-License-Identifier: GPL-3.0-or-later
// The feedback must come back to the relays that were sounded, in the way that they expect.
#include "rules.h"

#include <cmath>

namespace gr::cooprelay::wiring {
namespace {

bool on_radios(const part& block) { return !of_kind(upstream(block), role::receiver).empty(); }

void check_waiting(const part& sounder, const part& relay, findings& found)
{
    if (sounder.kind == role::probe && sounder.waits != relay.waits && sounder.format->groups() > 1)
        found.add(relay.waits,
                  "waiting",
                  relay,
                  fmt::format("{} has wait_for_feedback {}, so {} needs settling_frames {}. In "
                              "simulation, let the relays wait and set it to 0.",
                              relay.label,
                              relay.waits ? "on" : "off",
                              sounder.label,
                              relay.waits ? "= 0" : "above 0"));
    else if (!relay.waits && !on_radios(relay))
        found.warn("waiting",
                   relay,
                   fmt::format("{} gets feedback, but has wait_for_feedback off. It uses old "
                               "signs, as old as the threads happen to make them. Turn it on; a "
                               "feedback channel can add a delay.",
                               relay.label));
}

void check_reach(const part& sounder, const parts& steered, findings& found)
{
    const parts before = ever_upstream(sounder);
    for (const part* relay : steered)
        if (!before.empty() && !has(before, relay))
            found.warn("reach",
                       sounder,
                       fmt::format("{} steers {}, but does not hear it. Connect its input after "
                                   "the sum of all the relays.",
                                   sounder.label,
                                   relay->label));
    int first_steered = 1;
    for (const part* selector : of_kind(reached_by(sounder), role::selector))
        first_steered = std::min<int>(first_steered, selector->holds_first);
    for (const part* relay : of_kind(upstream_until(sounder, role::relay), role::relay))
        if (!has(steered, relay) && relay->format->group_of(relay->index) >= first_steered)
            found.warn("reach",
                       sounder,
                       fmt::format("{} gets the feedback from {}, but {} does not. Connect its "
                                   "feedback port.",
                                   steered[0]->label,
                                   sounder.label,
                                   relay->label));
}

void check_lead(const part& sounder, findings& found)
{
    const int lead = sounder.format->lead();
    parts readers = upstream(sounder);
    readers.push_back(&sounder);
    for (const part* reader : lead > 0 ? readers : parts()) {
        for (const feed& in : reader->feeds)
            if (!in.plain())
                found.warn("lead",
                           sounder,
                           fmt::format("the format has lead = {}, and the frames pass through {} "
                                       "before {}. If that block fades, the feedback is {} "
                                       "frames old. Set lead to 0.",
                                       lead,
                                       in.through,
                                       reader->label,
                                       lead));
        if (reader->tracks)
            found.warn("lead",
                       sounder,
                       fmt::format("the format has lead = {}, so the power that {} tracks is that "
                                   "many frames old. Set lead or tracking_frames to 0.",
                                   lead,
                                   reader->label));
    }
}

void check_channels(const part& sounder, findings& found)
{
    const parts channels = of_kind(reached_by(sounder), role::feedback_channel);
    for (const part* channel : channels) {
        if (!channel->heard_on("feedback"))
            found.warn("channel",
                       *channel,
                       fmt::format("the output of {} goes nowhere, so its errors, loss and delay "
                                   "do nothing. Connect it to the relays.",
                                   channel->label));
        for (const part* other : channels)
            if (other != channel && other->seed == channel->seed &&
                ((other->loses && channel->loses) ||
                 (other->flips && channel->flips && has(reached_by(*channel), other))))
                found.warn("seed",
                           *channel,
                           fmt::format("{} and {} both have seed = {}, so they flip the same bits "
                                       "and lose the same messages. Give each its own.",
                                       channel->label,
                                       other->label,
                                       channel->seed));
    }
}

void check_routes(const part& sounder, const parts& steered, findings& found)
{
    // A loader's θ takes a route of its own, so only what follows a selector counts.
    const parts selectors = of_kind(reached_by(sounder), role::selector);
    parts reached;
    for (const part* chooser : sounder.kind == role::probe ? parts{ &sounder } : selectors)
        for (const part* each : reached_by(*chooser))
            reached.push_back(each);
    for (const part* relay : steered)
        if (std::count(reached.begin(), reached.end(), relay) > 1)
            found.warn("routes",
                       *relay,
                       fmt::format("{} gets the feedback from {} by two routes, and takes "
                                   "whichever comes first. Remove one.",
                                   relay->label,
                                   sounder.label));
}

void check_horizon(const part& selector, const parts& steered, bool is_on_radios, findings& found)
{
    if (!selector.predicts && selector.delay > 0)
        found.warn("horizon",
                   selector,
                   fmt::format("{} has horizon = {}, but no predictor. Set predictor to linear.",
                               selector.label,
                               selector.delay));
    const parts channels = of_kind(reached_by(selector), role::feedback_channel);
    const int delay = channels.empty() ? 0 : channels[0]->delay;
    if (selector.predicts && is_on_radios && delay > 0 && selector.delay <= delay)
        found.warn(
            "horizon",
            selector,
            fmt::format("{} expects its feedback to be {} frames old, but {} alone delays it "
                        "by {}. Give the radio destination that feedback_delay.",
                        selector.label,
                        selector.delay,
                        channels[0]->label,
                        delay));
    // With a lead, or with several channels, the feedback's age is not that of one delay.
    if (selector.predicts && !steered.empty() && steered[0]->waits && channels.size() <= 1 &&
        selector.delay != delay && (selector.format->lead() == 0 || selector.delay < delay))
        found.warn("horizon",
                   selector,
                   fmt::format("{} predicts {} frames ahead, but its feedback is {} frames old "
                               "when it is used. Set its horizon to the feedback channel's delay.",
                               selector.label,
                               selector.delay,
                               delay));
}

void check_loader(const part& loader, const part& sounder, findings& found)
{
    if (!loader.heard_on("feedback"))
        found.warn("loader",
                   loader,
                   fmt::format("the θ of {} goes nowhere. Connect its feedback port to the relays.",
                               loader.label));
    const auto compare = [&](const char* name, const part& other, double assumed, double actual) {
        if (std::abs(assumed - actual) > 0.01 * actual)
            found.warn("loader",
                       loader,
                       fmt::format("{} takes {} to be {:.4g}, but {} has {:.4g}. Make them agree.",
                                   loader.label,
                                   name,
                                   assumed,
                                   other.label,
                                   actual));
    };
    for (const part* block : upstream(sounder)) {
        if (block->kind == role::link && block->noise_power > 0)
            compare("noise_power", *block, 1, block->noise_power);
        if (block->kind != role::relay || block->index >= loader.format->relays())
            continue;
        if (!block->tracks)
            compare("received_power",
                    *block,
                    loader.received_powers[block->index],
                    block->received_powers[0]);
        if (block->block->nitems_read(0) == 0 && block->read.empty()) // later it sets θ itself
            compare("theta", *block, loader.thetas[block->index], block->thetas[0]);
    }
}

} // namespace

void check_feedback(const part& block, findings& found)
{
    if (!is_any(block, { role::estimator, role::probe }))
        return;
    const parts reached = reached_by(block), steered = of_kind(reached, role::relay);
    check_channels(block, found);
    for (const part* loader : of_kind(reached, role::loader))
        check_loader(*loader, block, found);
    if (const bool is_on_radios = on_radios(block); is_on_radios || !steered.empty())
        for (const part* selector : of_kind(reached, role::selector))
            check_horizon(*selector, steered, is_on_radios, found);
    if (steered.empty())
        return;
    for (const part* relay : steered)
        check_waiting(block, *relay, found);
    check_reach(block, steered, found);
    check_routes(block, steered, found);
    check_lead(block, found);
}

} // namespace gr::cooprelay::wiring

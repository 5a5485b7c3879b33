// SPDX-License-Identifier: GPL-3.0-or-later
// The relays and links before a receiver must be complete and distinct.
#include "rules.h"

#include <cstdint>
#include <map>
#include <set>

namespace gr::cooprelay::wiring {
namespace {

void check_indices(const part& receiver, const parts& relays, findings& found)
{
    std::map<int, const part*> by_index;
    for (const part* relay : relays)
        if (const auto [first, is_new] = by_index.emplace(relay->index, relay); !is_new)
            return found.warn(
                "index",
                receiver,
                fmt::format("{} and {} both have index = {}, so they share one sign. Number the "
                            "relays from 0 to {}.",
                            first->second->label,
                            relay->label,
                            relay->index,
                            receiver.format->relays() - 1));
    for (int index = 0; !relays.empty() && index < receiver.format->relays(); ++index)
        if (!by_index.count(index))
            found.warn("index",
                       receiver,
                       fmt::format("{} has relays = {}, but hears none with index = {}. Connect "
                                   "that relay, or lower relays in the format.",
                                   receiver.label,
                                   receiver.format->relays(),
                                   index));
}

bool sends_conjugates(const part& relay, const parts& last_hop)
{
    bool conjugates = relay.conjugates;
    for (const part* encoder : of_kind(hop_into(relay), role::alamouti_encoder))
        conjugates ^= encoder->conjugates;
    for (const part* encoder : of_kind(last_hop, role::alamouti_encoder))
        if (of_kind(hop_into(*encoder), role::relay) == parts{ &relay })
            conjugates ^= encoder->conjugates;
    return conjugates;
}

void check_pairs(const part& receiver, const parts& last_hop, findings& found)
{
    const parts relays = of_kind(last_hop, role::relay);
    std::map<int, std::pair<const part*, bool>> partners;
    for (const part* relay : relays) {
        const bool conjugates = sends_conjugates(*relay, last_hop);
        if (receiver.format->group_size() == 1) {
            if (conjugates)
                found.warn("alamouti",
                           receiver,
                           fmt::format("the signal of {} is Alamouti-encoded, but {} has scheme = "
                                       "{}. Remove the encoder, or change the scheme.",
                                       relay->label,
                                       receiver.label,
                                       receiver.format->scheme()));
            continue;
        }
        const auto [other, is_first] = partners.try_emplace(relay->index / 2, relay, conjugates);
        if (!is_first && other->second.second == conjugates &&
            other->second.first->index != relay->index)
            found.warn("alamouti",
                       receiver,
                       fmt::format("{} and {} are a pair, but send the same half of the Alamouti "
                                   "code. Encode once: leave alamouti_encode on, or turn it off "
                                   "and give an encoder the relay's index.",
                                   other->second.first->label,
                                   relay->label));
    }
}

void check_link_ids(const part& receiver, findings& found)
{
    std::map<std::pair<std::uint64_t, int>, const part*> by_id;
    for (const part* link : of_kind(upstream(receiver), role::link)) {
        const part& other = *by_id.emplace(std::pair(link->seed, link->index), link).first->second;
        if (&other != link &&
            ((other.fades && link->fades) || (other.noise_power > 0 && link->noise_power > 0)))
            found.warn("link_id",
                       receiver,
                       fmt::format("{} and {} both have seed = {} and link_id = {}, so their fades "
                                   "and their noise are the same. Give each link its own link_id.",
                                   other.label,
                                   link->label,
                                   link->seed,
                                   link->index));
    }
}

void check_shared_links(const part& receiver, const parts& relays, findings& found)
{
    std::map<const part*, const part*> users;
    for (const part* relay : relays)
        for (const part* link : of_kind(upstream_until(*relay, role::link), role::link))
            if (const auto [first, is_new] = users.emplace(link, relay); !is_new)
                found.warn("shared link",
                           receiver,
                           fmt::format("{} and {} both hear {}, so they have one fade and one "
                                       "noise. Give each relay a link of its own.",
                                       first->second->label,
                                       relay->label,
                                       link->label));
}

//! On radios the source's bursts may well reach the destination, which tells them apart by time.
void check_direct_path(const part& receiver, const parts& last_hop, findings& found)
{
    if (!of_kind(last_hop, role::receiver).empty())
        return;
    for (const part* relay : of_kind(last_hop, role::relay))
        for (const part* framer : of_kind(upstream(*relay), role::framer))
            if (has(last_hop, framer))
                return found.warn(
                    "direct",
                    receiver,
                    fmt::format("{} hears {} added to the relays, but a source sends in the slot "
                                "before theirs, so the two never add. Remove that connection. To "
                                "combine the two, turn direct_link on in the format.",
                                receiver.label,
                                framer->label));
}

//! Links with one seed and id fade alike, so either may stand for the other.
auto last_links_of(const part& receiver)
{
    std::set<std::pair<std::uint64_t, int>> ids;
    for (const part* link : of_kind(hop_into(receiver), role::link))
        ids.emplace(link->seed, link->index);
    return ids;
}

void check_given_channel(const part& combiner, findings& found)
{
    for (const part* link : of_kind(upstream_until(combiner, role::framer), role::link))
        if (combiner.ignores_pilots && link->fades)
            return found.warn(
                "channel",
                combiner,
                fmt::format("{} was given a fixed channel, but {} fades. Leave channel empty, so "
                            "that the pilots give it.",
                            combiner.label,
                            link->label));
}

} // namespace

void check_equalisers(const part& sounder, const network& all, findings& found)
{
    if (!is_any(sounder, { role::estimator, role::probe }) || last_links_of(sounder).empty() ||
        of_kind(reached_by(sounder), role::relay).empty())
        return;
    const part* stray = nullptr;
    for (const part& each : all) {
        if (!is_any(each, { role::combiner, role::differential_decoder }) ||
            of_kind(upstream(each), role::framer) != of_kind(upstream(sounder), role::framer))
            continue;
        if (last_links_of(each) == last_links_of(sounder))
            return;
        stray = &each;
    }
    if (stray)
        found.warn("equaliser",
                   *stray,
                   fmt::format("{} and {} hear the source over different links, so the weights "
                               "are chosen for a signal that nothing decodes. Give both the same "
                               "input.",
                               stray->label,
                               sounder.label));
}

void check_relays(const part& block, findings& found)
{
    if (!is_at_destination(block))
        return;
    const parts last_hop = hop_into(block), relays = of_kind(last_hop, role::relay);
    check_indices(block, relays, found);
    check_pairs(block, last_hop, found);
    check_link_ids(block, found);
    check_shared_links(block, relays, found);
    check_given_channel(block, found);
    check_direct_path(block, last_hop, found);
}

} // namespace gr::cooprelay::wiring

// SPDX-License-Identifier: GPL-3.0-or-later
#include "part.h"

#include <algorithm>

namespace gr::cooprelay::wiring {
namespace {

void gather_upstream(const part& from, role last, parts& found)
{
    for (const feed& each : from.feeds) {
        if (has(found, each.from))
            continue;
        if (each.from->kind != last)
            gather_upstream(*each.from, last, found);
        found.push_back(each.from);
    }
}

void gather_reached(const part& from, parts& route, parts& found)
{
    route.push_back(&from);
    for (const part* listener : from.listeners)
        if (!has(route, listener)) {
            found.push_back(listener);
            gather_reached(*listener, route, found);
        }
    route.pop_back();
}

} // namespace

bool part::heard_on(const char* port) const
{
    return pmt::is_pair(block->message_subscribers(pmt::mp(port)));
}

part& part::add_stage(role its_kind, const frame_format& its_format, const parts& before)
{
    part& stage = stages.emplace_back();
    stage.kind = its_kind;
    stage.format = its_format;
    stage.bursts = is_any(stage, { role::receiver, role::transmitter, role::slot_clock })
                       ? bursts
                       : std::nullopt;
    for (const part* each : before)
        stage.feeds.push_back({ int(stage.feeds.size()), each, 0, "", 0, false, 1 });
    return stage;
}

bool is_any(const part& block, std::initializer_list<role> kinds)
{
    return std::count(kinds.begin(), kinds.end(), block.kind);
}

bool has(const parts& among, const part* one)
{
    return std::count(among.begin(), among.end(), one);
}

parts upstream(const part& from) { return upstream_until(from, role::framer); }

parts upstream_until(const part& from, role last)
{
    parts found;
    gather_upstream(from, last, found);
    return found;
}

parts ever_upstream(const part& from)
{
    parts found{ &from };
    const auto add = [&](const part* each) {
        if (!has(found, each))
            found.push_back(each);
    };
    for (std::size_t i = 0; i < found.size(); ++i) {
        const part& reader = *found[i];
        for (const feed& each : reader.feeds)
            add(each.from);
        std::for_each(reader.standing_by.begin(), reader.standing_by.end(), add);
    }
    return { found.begin() + 1, found.end() };
}

parts reached_by(const part& from)
{
    parts route, found;
    gather_reached(from, route, found);
    return found;
}

parts of_kind(const parts& among, role kind)
{
    parts found;
    std::copy_if(among.begin(), among.end(), std::back_inserter(found), [kind](const part* each) {
        return each->kind == kind;
    });
    return found;
}

} // namespace gr::cooprelay::wiring

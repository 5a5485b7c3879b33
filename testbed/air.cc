// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <utility>

namespace testbed {

air::air(settings given)
    : all(std::move(given)),
      tick(std::exp2(std::floor(std::log2(std::min(1e-3, 2000 / all.sample_rate))))),
      d_interferer(all)
{
    for (std::size_t i = 0; i < all.radios.size(); ++i)
        radios.emplace_back(all, i);
    for (std::size_t i = 0; i < all.links.size(); ++i)
        d_links.emplace_back(all, i);
}

void air::step(const std::function<outlet(int)>& host_of)
{
    const double from = d_now, to = d_now += tick;
    for (radio& each : radios)
        each.advance(from, to);
    d_interferer.advance(from, to);
    for (std::size_t i = 0; i < radios.size(); ++i) {
        radio& listener = radios[i];
        if (listener.samples_due(to) <= 0)
            continue;
        d_heard.assign(listener.samples_due(to), 0);
        // Others' bursts drown in a radio's own, and there are many such links.
        const bool drowned = listener.sends_throughout(from, to);
        for (link& way : d_links)
            if (way.own().to == int(i) && (!drowned || way.own().from == int(i)))
                way.carry(radios[way.own().from], listener, d_heard);
        d_interferer.add(listener.own().interference, d_heard);
        listener.deliver(d_heard, host_of(i));
    }
}

} // namespace testbed

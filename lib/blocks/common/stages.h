// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chain/link_stage.h"
#include "chain/relay_stage.h"
#include "chain/weight_chooser.h"
#include "wiring/part.h"

#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/relay.h>

// The stages that several blocks hold, and how the check of a network sees them.

namespace gr::cooprelay {

link_stage& stage_of(fading_link& block);
relay_stage& stage_of(relay& block);

inline void describe_stage(const link_stage& stage, wiring::part& part)
{
    const link_stage::summary link = stage.statistics();
    part.kind = wiring::role::link;
    part.format = stage.format();
    part.seed = link.seed;
    part.index = link.id;
    part.noise_power = link.noise_power;
    part.gains = link.gains;
    part.fades = link.fades;
    part.is_frozen = link.is_frozen;
}

inline void describe_stage(const relay_stage& stage, wiring::part& part)
{
    part.kind = wiring::role::relay;
    part.format = stage.format();
    part.index = stage.index();
    part.power = stage.power();
    part.conjugates = stage.conjugates();
    part.waits = stage.waits();
    part.tracks = stage.tracks();
    part.received_powers = { stage.next_received_power() };
    part.thetas = { stage.next_theta() };
}

inline void describe_policy(const policy_options& options, wiring::part& selector)
{
    selector.predicts = options.predicts;
    selector.holds_first = options.holds_first;
    selector.delay = options.horizon;
}

//! Adds a destination's stages behind \p before, and returns its equaliser.
inline wiring::part& describe_destination(wiring::part& whole,
                                          const frame_format& format,
                                          const weight_chooser& chooser,
                                          const wiring::parts& before)
{
    using wiring::role;
    wiring::part& sounder =
        whole.add_stage(chooser.prober ? role::probe : role::estimator, format, before);
    sounder.waits = chooser.prober && chooser.prober->relays_wait();
    if (chooser.policy) {
        wiring::part& selector = whole.add_stage(role::selector, format);
        describe_policy(chooser.policy->options(), selector);
        sounder.listeners = { &selector };
    }
    return whole.add_stage(
        chooser.prober ? role::differential_decoder : role::combiner, format, before);
}

} // namespace gr::cooprelay

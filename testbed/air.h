// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "interferer.h"
#include "link.h"

#include <deque>
#include <functional>
#include <vector>

namespace testbed {

//! Every virtual radio and the air between them, moved on tick by tick. It knows no real clock, and
//! of the nodes' code it uses only the random numbers.
class air
{
public:
    explicit air(settings all);

    //! The true time up to which the air has been rendered.
    double now() const { return d_now; }
    //! Renders one tick. \p host_of gives the way to a radio's host, by the radio's index.
    void step(const std::function<outlet(int)>& host_of);

    const settings all;
    //! A power of two, so that every PPS edge falls exactly between two ticks.
    const double tick;
    std::deque<radio> radios;

private:
    double d_now = 0;
    interferer d_interferer;
    std::vector<link> d_links;
    std::vector<cfloat> d_heard;
};

} // namespace testbed

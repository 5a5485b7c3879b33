// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "part.h"

#include <functional>

// Reads a flowgraph's wiring from GNU Radio's own buffers and message subscriptions.
namespace gr::cooprelay::wiring {

//! Fills in the part, and returns false for a block that is not ours.
using describer = std::function<bool(gr::block&, part&)>;

//! Our blocks among all that streams join to \p start, or that their messages reach.
network survey(gr::block& start, const describer& describe);

std::vector<gr::block_sptr> subscribers(gr::block& sender, const pmt::pmt_t& port);

//! Whether a block after or beside \p waiting is at work on a full buffer, as a throttle or a
//! slow sink is.
bool held_up_elsewhere(gr::block& waiting);

//! Whether the \p full input holds back a block that the \p empty one waits for, and all is at
//! rest.
bool starves_itself(gr::block& reader, int full, int empty);

} // namespace gr::cooprelay::wiring

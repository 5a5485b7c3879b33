// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Keeps each frame from a relay until the last safe moment, so that it gets a fresh weight.
 *
 * Its inputs are the frames, and the radio's samples as a clock. `feedback` passes through it, and
 * `async_msgs` tells it of late bursts. It holds nothing back while the weights seldom change.
 */
COOPRELAY_API std::shared_ptr<guarded_block> make_burst_gate(const burst_format& format);

} // namespace gr::cooprelay

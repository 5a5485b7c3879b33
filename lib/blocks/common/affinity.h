// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/require.h"

#include <gnuradio/thread/thread.h>

#include <future>
#include <vector>

namespace gr::cooprelay {

//! If a block's thread cannot be bound to its cores, GNU Radio's start waits for ever. So a spare
//! thread tries them first.
inline void require_usable_cores(const std::vector<int>& cores)
{
    const auto can_bind = [&] {
        try {
            gr::thread::thread_bind_to_processor(cores);
            return true;
        } catch (const std::runtime_error&) {
            return false;
        }
    };
    if (!cores.empty())
        require(std::async(std::launch::async, can_bind).get(),
                "the affinity",
                "cores that this program may use",
                cores[0]);
}

} // namespace gr::cooprelay

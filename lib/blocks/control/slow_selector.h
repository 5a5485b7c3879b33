// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/notify.h"

#include <gnuradio/logger.h>

namespace gr::cooprelay {

inline void warn_of_slow_selector(double seconds, const notifier& warn)
{
    warn("behind",
         fmt::format("the selector takes {:.1f} ms, which is too slow for the radios. It skips "
                     "frames to keep up.",
                     seconds * 1e3));
}

} // namespace gr::cooprelay

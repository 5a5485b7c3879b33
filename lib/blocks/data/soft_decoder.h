// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/decoder.h>

namespace gr::cooprelay {

//! A decoder whose only output is the soft one, so that a hierarchical block's labels may stay
//! open. Internal.
COOPRELAY_API decoder::sptr make_soft_decoder(const frame_format& format);

} // namespace gr::cooprelay

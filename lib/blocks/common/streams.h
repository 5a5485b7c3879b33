// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/io_signature.h>

#include <algorithm>

// Stream signatures.
namespace gr::cooprelay {

inline gr::io_signature::sptr no_streams() { return gr::io_signature::make(0, 0, 0); }

inline gr::io_signature::sptr complex_streams(int count = 1)
{
    return gr::io_signature::make(count, count, sizeof(gr_complex));
}

inline gr::io_signature::sptr byte_streams(int count = 1)
{
    return gr::io_signature::make(count, count, 1);
}

//! The buffer that a stream needs which passes the relays by, and waits for a whole frame.
inline long bypass_items(const frame_format& format)
{
    const bool takes_whole_frames = format.relays_store() || format.has_code() || format.ofdm();
    return takes_whole_frames ? 2 * std::max(format.frame_symbols(), format.frame_labels()) : 0;
}

} // namespace gr::cooprelay

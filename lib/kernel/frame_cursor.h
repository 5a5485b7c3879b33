// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>

namespace gr::cooprelay {

enum class field { sounding, pilots, payload, guard };

//! The symbols of a frame before its pilots: the soundings, and their guards.
inline int pilots_start(const frame_format& format)
{
    return format.feedback_steps() * (format.sounding_symbols() + format.guard_symbols());
}

/*!
 * \brief Walks a stream of frames field by field.
 *
 * The stream is a run of slots. Slot s holds section k of frame s - k * lead, for every k
 * that gives a frame from 0 up. With lead 0 a slot is simply a frame.
 */
class frame_cursor
{
public:
    explicit frame_cursor(const frame_format& format);

    std::uint64_t frame() const { return d_slot - std::uint64_t(d_section) * d_lead; }
    //! The feedback step of a sounding; one more than the last step for the data.
    int section() const { return d_section; }
    bool in_data() const { return d_section == d_steps; }
    field part() const { return d_field; }

    int offset() const { return d_offset; }
    int remaining() const { return length() - d_offset; }
    //! Where the symbol would stand in its frame with lead 0.
    int position() const;

    bool at_slot_start() const { return d_slot_start; }
    bool at_section_start() const { return d_section_start; }

    //! How many frames the stream holds open at once.
    int frames_in_flight() const { return d_steps * d_lead + 1; }

    //! \p symbols is at most remaining().
    void advance(int symbols);

private:
    int length() const;
    void next_field();

    int d_steps, d_lead, d_sounding, d_pilots, d_payload, d_guard;
    std::uint64_t d_slot = 0;
    int d_section = 0;
    field d_field = field::sounding;
    int d_offset = 0;
    bool d_slot_start = true;
    bool d_section_start = true;
};

} // namespace gr::cooprelay

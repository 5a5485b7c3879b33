// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_cursor.h"

namespace gr::cooprelay {

frame_cursor::frame_cursor(const frame_format& format)
    : d_steps(format.feedback_steps()),
      d_lead(format.lead()),
      d_sounding(format.sounding_symbols()),
      d_pilots(format.pilot_symbols()),
      d_payload(format.data_symbols() - format.pilot_symbols()),
      d_guard(format.guard_symbols())
{
    while (length() == 0)
        next_field();
}

int frame_cursor::length() const
{
    switch (d_field) {
    case field::sounding:
        return d_sounding;
    case field::pilots:
        return d_pilots;
    case field::payload:
        return d_payload;
    default:
        return d_guard;
    }
}

int frame_cursor::position() const
{
    const int start = d_section * (d_sounding + d_guard) + d_offset;
    if (d_field == field::payload)
        return start + d_pilots;
    if (d_field == field::guard)
        return start + (in_data() ? d_pilots + d_payload : d_sounding);
    return start;
}

void frame_cursor::advance(int symbols)
{
    d_offset += symbols;
    d_slot_start = d_section_start = false;
    while (remaining() == 0)
        next_field();
}

void frame_cursor::next_field()
{
    d_offset = 0;
    if (d_field != field::guard) {
        d_field = d_field == field::pilots ? field::payload : field::guard;
        return;
    }
    d_section_start = true;
    if (++d_section > d_steps || std::uint64_t(d_section) * d_lead > d_slot) {
        d_section = 0;
        ++d_slot;
        d_slot_start = true;
    }
    d_field = in_data() ? field::pilots : field::sounding;
}

} // namespace gr::cooprelay

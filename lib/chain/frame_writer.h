// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frame_cursor.h"
#include "kernel/space_time.h"
#include "payload_writer.h"

#include <cstdint>
#include <vector>

namespace gr::cooprelay {

//! Puts the sounding, the pilots and the guards around the payload.
class frame_writer
{
public:
    explicit frame_writer(const frame_format& format);

    const frame_cursor& cursor() const { return d_cursor; }

    //! Writes \p count symbols of the cursor's field. Returns how many \p labels that took.
    //! At the start of a payload they must be there for all of it.
    int write_field(const std::uint8_t* labels, float amplitude, cfloat* out, int count);

private:
    const frame_format d_format;
    const std::vector<cfloat> d_pilots;
    frame_cursor d_cursor;
    //! For a payload that can only be made whole: one with a code, or on subcarriers.
    std::optional<payload_writer> d_whole;
    std::vector<cfloat> d_field;
};

//! Sends each code block of a payload through the one before it.
class differential_writer
{
public:
    explicit differential_writer(const frame_format& format)
        : d_block_size(format.group_size()), d_cursor(format)
    {
    }

    //! Takes whole code blocks of frames. \p out may be \p in.
    void encode(const cfloat* in, cfloat* out, int count);

private:
    template <int T>
    void encode_blocks(const cfloat* in, cfloat* out, int count);

    const int d_block_size;
    frame_cursor d_cursor;
    code_block<2> d_previous;
};

} // namespace gr::cooprelay

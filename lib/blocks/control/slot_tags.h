// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <cstdint>
#include <deque>
#include <vector>

namespace gr::cooprelay {

//! On radios a frame's number is its slot in time, which a burst receiver tags it with.
class slot_tags
{
public:
    explicit slot_tags(const frame_format& format) : d_frame_symbols(format.frame_symbols()) {}

    //! Looks at the next \p count items of the \p reader.
    void read(gr::block& reader, int count)
    {
        const std::uint64_t first = reader.nitems_read(0);
        if (first > 0 && !on_radio())
            return;
        reader.detail()->get_tags_in_range(
            d_tags, 0, first, first + count, names().slot, reader.unique_id());
        for (const gr::tag_t& tag : d_tags)
            if (const auto slot = to_count(tag.value))
                d_slots.push_back({ tag.offset / d_frame_symbols, *slot });
    }

    bool on_radio() const { return !d_slots.empty(); }

    //! The number of the frame that was read as the \p counted one. Frames are asked for in order.
    std::uint64_t of(std::uint64_t counted)
    {
        while (d_slots.size() > 1 && d_slots[1].counted <= counted)
            d_slots.pop_front();
        return on_radio() ? d_slots[0].slot + (counted - d_slots[0].counted) : counted;
    }

private:
    struct numbered {
        std::uint64_t counted, slot;
    };

    const int d_frame_symbols;
    std::vector<gr::tag_t> d_tags;
    std::deque<numbered> d_slots;
};

} // namespace gr::cooprelay

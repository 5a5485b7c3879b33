// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "equaliser.h"
#include "kernel/frame_cursor.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Turns frames into their equalised payload symbols, and drops the overhead.
class payload_reader
{
public:
    struct piece {
        int consumed = 0, produced = 0;
        //! If the piece starts a payload: the noise that its symbols have.
        std::optional<noise_estimate> noise;
        std::uint64_t frame = 0;
    };

    payload_reader(const frame_format& format, equaliser& chosen)
        : d_format(format),
          d_equaliser(chosen),
          d_preview(std::max(chosen.preview_symbols(), format.group_size())),
          d_pilots_start(format.frame_symbols() - format.data_symbols() - format.guard_symbols()),
          d_cursor(format),
          d_pilots(format.pilot_symbols())
    {
    }

    //! The least input with which read() gets on.
    int needed() const { return at_payload_start() ? d_preview : d_format.group_size(); }

    //! Reads within one field. It may write a filler symbol beyond those that it counts.
    piece read(const cfloat* in, int available, cfloat* out, int space)
    {
        const bool payload = d_cursor.part() == field::payload;
        int count = std::min({ available, d_cursor.remaining(), payload ? space : available });
        count -= count % d_format.group_size();
        if (count == 0 || available < needed())
            return {};
        piece done{ count, 0, std::nullopt, d_cursor.frame() };
        d_equaliser.observe(in, count, d_cursor.position() - d_pilots_start);
        if (at_payload_start())
            done.noise = d_equaliser.begin_payload(d_pilots, in);
        if (payload) {
            done.produced = std::min(count, d_format.payload_symbols() - d_cursor.offset());
            d_equaliser.equalise(in, out, count);
        } else if (d_cursor.part() == field::pilots) {
            std::copy_n(in, count, &d_pilots[d_cursor.offset()]);
        }
        d_cursor.advance(count);
        return done;
    }

private:
    bool at_payload_start() const
    {
        return d_cursor.part() == field::payload && d_cursor.offset() == 0;
    }

    const frame_format d_format;
    equaliser& d_equaliser;
    const int d_preview, d_pilots_start;
    frame_cursor d_cursor;
    std::vector<cfloat> d_pilots;
};

} // namespace gr::cooprelay

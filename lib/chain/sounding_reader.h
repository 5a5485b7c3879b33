// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frame_cursor.h"
#include "kernel/simd.h"

#include <algorithm>
#include <vector>

namespace gr::cooprelay {

//! Picks whole soundings out of a stream that arrives in pieces.
class sounding_reader
{
public:
    explicit sounding_reader(const frame_format& format)
        : d_cursor(format), d_sounding(format.sounding_symbols())
    {
    }

    //! From now on a sounding is complete only with the pilots of its frame's data.
    void await_pilots(int count) { d_pilots.resize(count); }
    const std::vector<cfloat>& pilots() const { return d_pilots; }

    //! Calls \p found(frame, step, symbols) for every sounding that \p in completes.
    template <typename Handler>
    void read(const cfloat* in, int total, Handler found)
    {
        for (int done = 0; done < total;) {
            const int count = std::min(total - done, d_cursor.remaining());
            if (d_cursor.part() == field::sounding) {
                std::copy_n(in + done, count, &d_sounding[d_cursor.offset()]);
                if (count == d_cursor.remaining() && d_pilots.empty())
                    found(d_cursor.frame(), d_cursor.section(), d_sounding);
            } else if (d_cursor.part() == field::pilots && !d_pilots.empty()) {
                std::copy_n(in + done, count, &d_pilots[d_cursor.offset()]);
                if (count == d_cursor.remaining())
                    found(d_cursor.frame(), 0, d_sounding);
            }
            d_cursor.advance(count);
            done += count;
        }
    }

private:
    frame_cursor d_cursor;
    std::vector<cfloat> d_sounding, d_pilots;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/error_tally.h>

#include <utility>

namespace gr::cooprelay {

//! Tallies frames, in independent units of so many.
class unit_counter
{
public:
    explicit unit_counter(std::uint64_t unit_frames) : d_unit_frames(unit_frames) {}

    void add_frame(int bits, int errors)
    {
        d_tally.add_frame(bits, errors);
        d_errors += errors;
        d_bad_frames += errors > 0;
        if (d_tally.frames % d_unit_frames == 0)
            d_tally.close_unit(std::exchange(d_errors, 0), std::exchange(d_bad_frames, 0));
    }

    std::uint64_t frames() const { return d_tally.frames; }

    //! With the unit that is under way.
    error_tally tally() const
    {
        error_tally tally = d_tally;
        if (tally.frames % d_unit_frames != 0)
            tally.close_unit(d_errors, d_bad_frames);
        return tally;
    }

    void reset() { *this = unit_counter(d_unit_frames); }

private:
    std::uint64_t d_unit_frames;
    error_tally d_tally;
    double d_errors = 0, d_bad_frames = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::cooprelay {

/*!
 * \brief Error counts, with the moments that an interval needs.
 *
 * Errors within a fade are not independent, so the moments are of the errors in a whole
 * unit: one frame, or a run of frames when the fading is correlated.
 */
struct error_tally {
    std::uint64_t frames = 0;
    std::uint64_t bits = 0;
    std::uint64_t bit_errors = 0;
    std::uint64_t frame_errors = 0;
    std::uint64_t units = 0;
    double squared_errors = 0;
    double cubed_errors = 0;
    //! Units with an error, and the sum of the squares of their numbers of bad frames.
    std::uint64_t bad_units = 0;
    double squared_frame_errors = 0;

    void add_frame(int frame_bits, int errors)
    {
        ++frames;
        bits += frame_bits;
        bit_errors += errors;
        frame_errors += errors > 0;
    }

    //! For a unit of one frame.
    void close_unit(double errors) { close_unit(errors, errors > 0); }

    void close_unit(double errors, double bad_frames)
    {
        ++units;
        bad_units += errors > 0;
        squared_frame_errors += bad_frames * bad_frames;
        squared_errors += errors * errors;
        cubed_errors += errors * errors * errors;
    }
};

} // namespace gr::cooprelay

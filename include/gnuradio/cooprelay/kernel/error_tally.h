// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::cooprelay {

/*!
 * \brief Error counts, with the sums that a confidence interval needs.
 *
 * Errors within one fade are not independent, so the sums are over units that are. A unit is one
 * frame, or a run of frames when the fading is correlated.
 */
struct error_tally {
    //! The number of frames compared.
    std::uint64_t frames = 0;
    //! The number of payload bits compared.
    std::uint64_t bits = 0;
    //! The number of bits that were wrong.
    std::uint64_t bit_errors = 0;
    //! The number of frames with at least one wrong bit.
    std::uint64_t frame_errors = 0;
    //! The number of units that are complete.
    std::uint64_t units = 0;
    //! The sum over the units of the square of their bit errors.
    double squared_errors = 0;
    //! The sum over the units of the cube of their bit errors.
    double cubed_errors = 0;
    //! The number of units with at least one wrong bit.
    std::uint64_t bad_units = 0;
    //! The sum over the units of the square of their frame errors.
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

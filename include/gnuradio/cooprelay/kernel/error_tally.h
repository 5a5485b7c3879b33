// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::cooprelay {

/*!
 * \brief Error counts, with the moments that an interval needs.
 *
 * Errors within a fade are not independent, so the moments are of the bit errors in a whole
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

    void add_frame(int frame_bits, int errors)
    {
        ++frames;
        bits += frame_bits;
        bit_errors += errors;
        frame_errors += errors > 0;
    }

    void close_unit(double errors)
    {
        ++units;
        squared_errors += errors * errors;
        cubed_errors += errors * errors * errors;
    }
};

} // namespace gr::cooprelay

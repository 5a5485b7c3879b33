// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::cooprelay {

//! The subcarriers of OFDM.
struct ofdm_options {
    //! Samples a second, in Hz.
    double bandwidth = 20e6;
    int fft_size = 64;
    //! Those in use: half of them on each side of an empty one at 0 Hz.
    int subcarriers = 52;
    //! Those among them that carry known symbols beside the payload.
    int pilot_subcarriers = 4;
    //! The cyclic prefix, in samples.
    int prefix = 16;
    //! Runs of neighbouring subcarriers, each with weights of its own.
    int subbands = 13;
};

} // namespace gr::cooprelay

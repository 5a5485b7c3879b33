// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "viterbi.h"

#include <gnuradio/cooprelay/api.h>

#include <cmath>

namespace gr::cooprelay {

//! Terminated codewords of one length, with the puncturing of IEEE 802.11a. A byte holds one bit.
class COOPRELAY_API convolutional_code
{
public:
    //! \param period k, for the rate k / (k + 1): 1, 2 or 3
    //! \param places where each coded bit goes, which interleaves them. Empty keeps their order.
    convolutional_code(int period, int data_bits, std::vector<int> places = {});

    static int coded_bits_for(int period, int data_bits)
    {
        return ((data_bits + tail_bits) * (period + 1) + period - 1) / period;
    }

    int data_bits() const { return d_data_bits; }
    //! With any places that the codeword leaves over, which hold zeros.
    int coded_bits() const { return d_sources.size(); }

    void encode(const std::uint8_t* bits, std::uint8_t* coded);
    //! \param ratios log(P(1) / P(0)) of each coded bit, times any one factor. NaN counts as 0.
    //! \param limit the most that a ratio's size counts for. They are rounded to steps of a 32nd of
    //!        their mean size, so without it very sure bits would erase the others.
    void decode(const float* ratios, std::uint8_t* bits, float limit = INFINITY);

private:
    int d_data_bits, d_steps;
    //! For each place: the coded bit that it has, among all first bits and then all second ones.
    std::vector<int> d_sources;
    //! For both bits of each step: its place, or one beyond the last if it is punctured.
    std::vector<int> d_places;
    std::vector<std::uint8_t> d_input, d_output;
    std::vector<std::int16_t> d_rounded, d_ordered;
    viterbi_decoder d_decoder;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::cooprelay {

//! The code with generators 133 and 171 (octal) remembers so many bits. As many zeros end a word.
constexpr int tail_bits = 6;

//! Writes both coded bits of each of \p steps. \p bits must have tail_bits zeros before it.
void convolve(const std::uint8_t* bits, int steps, std::uint8_t* first, std::uint8_t* second);

//! Finds the likeliest input of that code, from state 0 to state 0.
class viterbi_decoder
{
public:
    static constexpr int largest_ratio = 127;

    explicit viterbi_decoder(int steps);

    //! \param ratios two a step, positive for a 1, and 0 for a bit that was not sent
    //! \param bits gets one a step
    void decode(const std::int16_t* ratios, std::uint8_t* bits);

private:
    int d_steps;
    std::vector<std::int16_t> d_origins;
};

} // namespace gr::cooprelay

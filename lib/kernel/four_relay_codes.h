// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "space_time.h"

#include <gnuradio/cooprelay/api.h>

#include <vector>

// The two comparison codes, which share one 4 x 4 shape. With al(a, b) = [a, -b*; b, a*],
// X = al(s1, s2) and Y = al(s3, s4), it is [X, -Y*; Y, X*]; relay i sends column i.
namespace gr::cooprelay {

//! The code matrix of \p sent, times \p channel.
code_block<4> through_four_relays(const code_block<4>& channel, const code_block<4>& sent);

using four_labels = std::array<int, 4>;

class COOPRELAY_API quasi_orthogonal_code
{
public:
    explicit quasi_orthogonal_code(int bits_per_symbol);

    code_block<4> encode(const four_labels& labels) const;
    //! Maximum likelihood, as two searches over pairs of symbols.
    four_labels decode(const code_block<4>& channel, const code_block<4>& received) const;

private:
    std::pair<int, int> best_pair(cfloat plain, cfloat rotated, float gain, float coupling) const;

    std::vector<cfloat> d_plain, d_rotated;
};

class COOPRELAY_API sp2_code
{
public:
    static constexpr int size = 225;
    //! The first column of every codeword, one real part a row.
    using table = std::array<std::array<float, size>, 8>;

    sp2_code();

    //! The block that follows \p previous when it carries \p codeword.
    code_block<4> encode(const code_block<4>& previous, int codeword) const;
    int decode(const code_block<4>& previous, const code_block<4>& received) const;

private:
    table d_columns;
};

} // namespace gr::cooprelay

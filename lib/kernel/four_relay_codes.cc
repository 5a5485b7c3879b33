// SPDX-License-Identifier: GPL-3.0-or-later
#include "four_relay_codes.h"

#include "constellation.h"

#include <algorithm>
#include <limits>

namespace gr::cooprelay {
namespace {

//! The y for which Re(x^H through_four_relays(h, s)) = Re(y^H s) for every s.
code_block<4> matched_filter(const code_block<4>& h, const code_block<4>& x)
{
    const auto plain = [&](int i, int t) { return times(conjugate(h[i]), x[t]); };
    const auto conjugated = [&](int i, int t) { return times(h[i], conjugate(x[t])); };
    return { plain(0, 0) + conjugated(1, 1) + conjugated(2, 2) + plain(3, 3),
             plain(0, 1) - conjugated(1, 0) + conjugated(2, 3) - plain(3, 2),
             plain(0, 2) + conjugated(1, 3) - conjugated(2, 0) - plain(3, 1),
             plain(0, 3) - conjugated(1, 2) - conjugated(2, 1) + plain(3, 0) };
}

float real_product(cfloat a, cfloat b) { return a.real() * b.real() + a.imag() * b.imag(); }

COOPRELAY_VECTORISED int best_match(const code_block<4>& y, const sp2_code::table& columns)
{
    std::array<float, sp2_code::size> scores;
    float best_score = -std::numeric_limits<float>::infinity();
#pragma omp simd reduction(max : best_score)
    for (int codeword = 0; codeword < sp2_code::size; ++codeword) {
        float score = 0;
        for (int t = 0; t < 4; ++t)
            score +=
                y[t].real() * columns[2 * t][codeword] + y[t].imag() * columns[2 * t + 1][codeword];
        scores[codeword] = score;
        best_score = score > best_score ? score : best_score;
    }
    int best = 0;
    for (int codeword = 0; codeword < sp2_code::size; ++codeword)
        best = std::max(best, scores[codeword] == best_score ? codeword : 0);
    return best;
}

} // namespace

code_block<4> through_four_relays(const code_block<4>& h, const code_block<4>& s)
{
    const auto plain = [&](int i, int k) { return times(h[i], s[k]); };
    const auto conjugated = [&](int i, int k) { return times(h[i], conjugate(s[k])); };
    return { plain(0, 0) - conjugated(1, 1) - conjugated(2, 2) + plain(3, 3),
             plain(0, 1) + conjugated(1, 0) - conjugated(2, 3) - plain(3, 2),
             plain(0, 2) - conjugated(1, 3) + conjugated(2, 0) - plain(3, 1),
             plain(0, 3) + conjugated(1, 2) + conjugated(2, 1) + plain(3, 0) };
}

quasi_orthogonal_code::quasi_orthogonal_code(int bits)
{
    // Half of the angle that maps the constellation onto itself gives full diversity.
    const int symmetry = is_qam(bits) ? 4 : 1 << bits;
    const auto rotation = cfloat(std::polar(1.0, pi / symmetry));
    with_bits(bits, [&](auto width) {
        for (int label = 0; label < 1 << width; ++label) {
            d_plain.push_back(point_of<width>(label));
            d_rotated.push_back(times(d_plain.back(), rotation));
        }
    });
}

code_block<4> quasi_orthogonal_code::encode(const four_labels& labels) const
{
    return { d_plain[labels[0]], d_plain[labels[1]], d_rotated[labels[2]], d_rotated[labels[3]] };
}

std::pair<int, int>
quasi_orthogonal_code::best_pair(cfloat plain, cfloat rotated, float gain, float coupling) const
{
    const int points = d_plain.size();
    float least = std::numeric_limits<float>::infinity();
    int best = 0;
    for (int a = 0; a < points; ++a) {
        const float own = gain * power_of(d_plain[a]) - 2 * real_product(d_plain[a], plain);
        const cfloat rest = rotated - scaled(d_plain[a], coupling);
        for (int b = 0; b < points; ++b) {
            const float metric =
                own + gain * power_of(d_rotated[b]) - 2 * real_product(d_rotated[b], rest);
            best = metric < least ? a * points + b : best;
            least = std::min(least, metric);
        }
    }
    return { best / points, best % points };
}

four_labels quasi_orthogonal_code::decode(const code_block<4>& h,
                                          const code_block<4>& received) const
{
    const code_block<4> y = matched_filter(h, received);
    const float gain = power_of(h[0]) + power_of(h[1]) + power_of(h[2]) + power_of(h[3]);
    const float coupling = 2 * (real_product(h[0], h[3]) - real_product(h[1], h[2]));
    const auto [first, fourth] = best_pair(y[0], y[3], gain, coupling);
    const auto [second, third] = best_pair(y[1], y[2], gain, -coupling);
    return { first, second, third, fourth };
}

sp2_code::sp2_code()
{
    const auto psk = [](int index, int order) {
        return cfloat(std::polar(1.0, 2 * pi * index / order));
    };
    for (int codeword = 0; codeword < size; ++codeword) {
        const code_block<2> v1{ psk(codeword / 75, 3), psk(codeword / 25 % 3, 3) };
        const code_block<2> v2{ psk(codeword / 5 % 5, 5), psk(codeword % 5, 5) };
        const auto x = through_channel<2>(v2, v1);
        const auto y = through_channel<2>(v2, { conjugate(v1[0]), conjugate(v1[1]) });
        const code_block<4> column{ x[0], x[1], y[0], y[1] };
        for (int t = 0; t < 4; ++t) {
            d_columns[2 * t][codeword] = column[t].real() / std::sqrt(8.f);
            d_columns[2 * t + 1][codeword] = column[t].imag() / std::sqrt(8.f);
        }
    }
}

code_block<4> sp2_code::encode(const code_block<4>& previous, int codeword) const
{
    code_block<4> column;
    for (int t = 0; t < 4; ++t)
        column[t] = { d_columns[2 * t][codeword], d_columns[2 * t + 1][codeword] };
    return through_four_relays(previous, column);
}

int sp2_code::decode(const code_block<4>& previous, const code_block<4>& received) const
{
    return best_match(matched_filter(previous, received), d_columns);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "word.h"

namespace gr::cooprelay {

cdouble weight_of(int index, int bits)
{
    constexpr double far = 0.92387953251128676, middle = 0.70710678118654752;
    constexpr double near = 0.38268343236508977;
    static constexpr double cosines[16] = { 1,  far,  middle,  near,  0, -near, -middle, -far,
                                            -1, -far, -middle, -near, 0, near,  middle,  far };
    const int sixteenths = index << (4 - bits);
    return { cosines[sixteenths & 15], cosines[(sixteenths + 12) & 15] };
}

feedback_word feedback_word::of_signs(const std::vector<int>& signs)
{
    feedback_word word;
    for (const int sign : signs)
        word.indices.push_back(sign == 0 ? lost : sign < 0);
    return word;
}

std::vector<int> feedback_word::signs() const
{
    std::vector<int> signs;
    signs.reserve(indices.size());
    for (const int index : indices)
        signs.push_back(index == lost ? 0 : weight_of(index, bits).real() < 0 ? -1 : 1);
    return signs;
}

std::optional<cfloat> feedback_word::weight(int group) const
{
    if (indices[group] == lost)
        return std::nullopt;
    return cfloat(weight_of(indices[group], bits));
}

std::vector<std::uint8_t> feedback_word::to_bits() const
{
    std::vector<std::uint8_t> sent;
    for (const int index : indices)
        for (int bit = bits - 1; bit >= 0; --bit)
            sent.push_back(gray_code(index) >> bit & 1);
    return sent;
}

feedback_word feedback_word::of_bits(const std::vector<std::uint8_t>& sent, int bits)
{
    feedback_word word{ bits, {} };
    for (std::size_t first = 0; first + bits <= sent.size(); first += bits) {
        int code = 0;
        for (int bit = 0; bit < bits; ++bit)
            code = code << 1 | (sent[first + bit] & 1);
        word.indices.push_back(index_of_code(code));
    }
    return word;
}

} // namespace gr::cooprelay

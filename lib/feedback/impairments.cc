// SPDX-License-Identifier: GPL-3.0-or-later
#include "impairments.h"

#include <algorithm>

namespace gr::cooprelay {

void feedback_errors::flip(
    std::uint64_t first_frame, int count, int place, int flip, int* codes) const
{
    if (d_threshold == 0)
        return;
    std::uint32_t draws[most_frames];
    d_draws.words_across(first_frame, place, draws, count);
    for (int i = 0; i < count; ++i)
        codes[i] ^= draws[i] < d_threshold ? flip : 0;
}

void feedback_errors::corrupt(
    std::uint64_t first_frame, int count, int group, int bits, int* indices) const
{
    if (d_threshold == 0)
        return;
    std::transform(indices, indices + count, indices, gray_code);
    for (int bit = 0; bit < bits; ++bit)
        flip(first_frame, count, bit << 16 | group, 1 << bit, indices);
    std::transform(indices, indices + count, indices, index_of_code);
}

void feedback_errors::corrupt(std::uint64_t frame, feedback_word& word) const
{
    const std::size_t groups = word.indices.size() / word.subbands;
    for (std::size_t i = 0; i < word.indices.size(); ++i)
        if (word.indices[i] != feedback_word::lost && (i % groups > 0 || !word.holds_first))
            corrupt(frame, 1, i, word.bits, &word.indices[i]);
}

feedback_word impaired_link::carry(feedback_word word, double error_rate, double loss_rate)
{
    const std::uint64_t frame = word.frame ? *word.frame : d_unnumbered++;
    feedback_errors(d_seed, error_rate).corrupt(frame, word);
    if (const auto arrived = d_transit.pass(frame, word.step, loss_rate, word)) {
        word.bits = arrived->bits;
        word.indices = arrived->indices;
    } else {
        std::fill(word.indices.begin(), word.indices.end(), feedback_word::lost);
    }
    return word;
}

} // namespace gr::cooprelay

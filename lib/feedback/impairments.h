// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/random.h"
#include "word.h"

#include <map>

// What a simulated feedback link does to words: it flips bits, loses words and delays them.
namespace gr::cooprelay {

class feedback_errors
{
public:
    static constexpr int most_frames = 128;

    feedback_errors(std::uint64_t seed, double rate)
        : d_draws(seed, purpose::feedback_error), d_threshold(rate * 0x1p32)
    {
    }

    //! XORs \p flip into those of \p count frames' \p codes whose bit at \p place arrives wrong.
    void flip(std::uint64_t first_frame, int count, int place, int flip, int* codes) const;

    //! One group's \p indices for \p count frames, after their Gray code has crossed the link.
    void corrupt(std::uint64_t first_frame, int count, int group, int bits, int* indices) const;

    //! A probe's steps repeat a bit that is sent once, so the step plays no part.
    void corrupt(std::uint64_t frame, feedback_word& word) const;

private:
    random_stream d_draws;
    std::uint64_t d_threshold;
};

//! Loss and delay, for words in any form.
template <typename Word>
class feedback_transit
{
public:
    feedback_transit(std::uint64_t seed, int delay)
        : d_losses(seed, purpose::feedback_loss), d_delay(delay)
    {
    }

    //! Takes the word chosen at \p frame, and returns what arrives in time for that frame.
    std::optional<Word> pass(std::uint64_t frame, int step, double loss_rate, Word word)
    {
        auto& under_way = d_under_way[step];
        if (loss_rate == 0 || d_losses.uniform(frame, step) >= loss_rate)
            under_way.emplace(frame + d_delay, std::move(word));
        under_way.erase(under_way.begin(), under_way.lower_bound(frame));
        const auto due = under_way.find(frame);
        return due == under_way.end() ? std::nullopt : std::optional(due->second);
    }

private:
    const random_stream d_losses;
    const int d_delay;
    std::map<int, std::map<std::uint64_t, Word>> d_under_way;
};

//! All three, on the words of a flowgraph or a node.
class COOPRELAY_API impaired_link
{
public:
    impaired_link(std::uint64_t seed, int delay) : d_seed(seed), d_transit(seed, delay) {}

    //! \p word, with the weights that arrive in its place. Its frame and its slot stay.
    feedback_word carry(feedback_word word, double error_rate, double loss_rate);

private:
    const std::uint64_t d_seed;
    feedback_transit<feedback_word> d_transit;
    std::uint64_t d_unnumbered = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "word.h"

#include <algorithm>
#include <atomic>
#include <cstdint>

namespace gr::cooprelay {

//! For a link that carries only whole words: fills in the weights that a word leaves as they are.
class word_holder
{
public:
    //! Empty if all of \p word is lost, so that the relays must not get it.
    std::optional<feedback_word> complete(feedback_word word)
    {
        const auto is_lost = [](int index) { return index == feedback_word::lost; };
        d_changed = false;
        if (std::all_of(word.indices.begin(), word.indices.end(), is_lost))
            return std::nullopt;
        for (std::size_t i = 0; i < word.indices.size(); ++i)
            if (is_lost(word.indices[i]))
                word.indices[i] = d_held.size() == word.indices.size() ? d_held[i] : 0;
        d_changed = word.indices != d_held;
        d_changes += d_changed && !d_held.empty();
        d_held = word.indices;
        return word;
    }

    //! Whether the latest word differs from the one before.
    bool changed() const { return d_changed; }
    //! Any thread may ask.
    std::uint64_t changes() const { return d_changes; }

private:
    std::vector<int> d_held;
    bool d_changed = false;
    std::atomic<std::uint64_t> d_changes{ 0 };
};

} // namespace gr::cooprelay

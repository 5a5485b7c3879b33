// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "word.h"

#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Rotates all weights of a word alike, so that the combined channel changes least.
 *
 * That costs no power. But relays on radios do not all take up a word in the same burst. Were
 * group 0 held at +1, changing it alone would mean changing all the others, and a half that had
 * done so would cancel the half that had not.
 */
class word_rotation
{
public:
    //! \p paths is [group][group_size].
    void apply(const std::vector<cdouble>& paths, feedback_word& word)
    {
        const int phases = 1 << word.bits;
        if (!d_sent.empty()) {
            const auto before = combined_channel(paths, d_sent, word.bits);
            const auto after = combined_channel(paths, word.indices, word.bits);
            cdouble apart;
            for (std::size_t i = 0; i < before.size(); ++i)
                apart += before[i] * std::conj(after[i]);
            if (std::isnormal(std::norm(apart)))
                d_steps = std::lround(std::arg(apart) / (2 * pi) * phases);
        }
        for (int& index : word.indices)
            index = (index + d_steps) & (phases - 1);
        d_sent = word.indices;
        word.holds_first = false;
    }

private:
    std::vector<int> d_sent;
    int d_steps = 0;
};

} // namespace gr::cooprelay

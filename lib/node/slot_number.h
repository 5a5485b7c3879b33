// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/word.h"

#include <cstdint>
#include <optional>
#include <vector>

// The source numbers its slots, and spends no air time on it: a fixed random sequence, indexed by
// the number, says which bursts have their sync field inverted. Receivers count slots by time
// anyway, so they need only find their place in that sequence.

namespace gr::cooprelay {

bool inverts_sync(int number);

//! Ties a receiver's own count of slots to the source's numbers, within some 40 bursts.
class slot_number_reader
{
public:
    void add(std::uint64_t slot, bool is_inverted);

    //! Empty until the bursts have shown it, and for a source that numbers none.
    std::optional<int> number_of(std::uint64_t slot) const;
    //! The slot nearest to \p near that has this \p number, or 0 if that lies before the first.
    std::optional<std::uint64_t> slot_of(int number, std::uint64_t near) const;

private:
    //! By the number that slot 0 may have: how well the recent bursts fit, from -1 to 1.
    std::vector<float> d_fits = std::vector<float>(slot_numbers);
    std::optional<int> d_first_number;
};

} // namespace gr::cooprelay

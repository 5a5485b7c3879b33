// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "word.h"

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Measures how many frames old the feedback is when the relays use it.
 *
 * The combined channel shows which word they used, and so whether they obey at all. It learns only
 * while the words change.
 */
class age_meter
{
public:
    //! Ages from 1 to \p oldest are told apart.
    //! \param resting_relays how many may each sound and then stay silent, as decoding ones do
    explicit age_meter(int oldest, int resting_relays = 0)
        : d_resting_relays(resting_relays <= most_resting_relays ? resting_relays : 0),
          d_words(oldest + 1),
          d_misfits(oldest + 1),
          d_errors(oldest + 1)
    {
    }

    void note_sent(const feedback_word& word);

    //! Tries each recent word: with the one that the relays used, the weighted \p paths add up to
    //! \p combined. \p noise is the power of the error that estimation leaves even then.
    //! \param first_weight the place in a word of the weights for these paths
    void note_heard(std::uint64_t frame,
                    int first_weight,
                    const std::vector<cfloat>& paths,
                    const std::vector<cfloat>& combined,
                    double noise);

    void forget()
    {
        d_misfits.assign(d_misfits.size(), d_trials = 0);
        d_age.reset();
    }

    //! The age that fits most often; empty until that is clear.
    std::optional<int> age() const { return d_age; }

private:
    //! Among more, some would add up to any channel.
    static constexpr int most_resting_relays = 6;

    const int d_resting_relays;
    //! A ring, by frame: the weights of the newest word by then.
    std::vector<std::vector<cfloat>> d_words;
    std::optional<std::uint64_t> d_newest;
    //! By age: how often it has lately not fitted, and how badly it fits now.
    std::vector<double> d_misfits, d_errors;
    double d_trials = 0;
    std::optional<int> d_age;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "age_meter.h"

#include <algorithm>

namespace gr::cooprelay {

void age_meter::note_sent(const feedback_word& word)
{
    const std::uint64_t frame = *word.frame, size = d_words.size();
    std::vector<cfloat> weights;
    for (const int index : word.indices)
        weights.emplace_back(weight_of(index, word.bits));
    if (!d_newest || frame <= *d_newest)
        std::fill(d_words.begin(), d_words.end(), weights);
    else
        for (std::uint64_t gap = 1; gap < std::min(frame - *d_newest, size); ++gap)
            d_words[(*d_newest + gap) % size] = d_words[*d_newest % size];
    d_words[frame % size] = weights;
    d_newest = frame;
}

void age_meter::note_heard(std::uint64_t frame,
                           int first_weight,
                           const std::vector<cfloat>& paths,
                           const std::vector<cfloat>& combined,
                           double noise)
{
    constexpr double clear_misfit = 6, memory = 100, clear_lead = 8, most_misfits = 0.35;
    const int size = d_words.size(), group_size = combined.size();
    if (!d_newest || frame - *d_newest > 1)
        return;
    for (int age = 1; age < size; ++age) {
        const cfloat* weights = &d_words[(frame + size - age) % size][first_weight];
        d_errors[age] = INFINITY;
        for (unsigned silent = 0; silent < 1u << d_resting_relays; ++silent) {
            cfloat left[2] = { combined[0], combined.back() };
            for (int i = 0; i < int(paths.size()); ++i)
                if (i >= d_resting_relays || !(silent >> i & 1))
                    left[i % group_size] -= times(weights[i / group_size], paths[i]);
            d_errors[age] = std::min<double>(
                d_errors[age], power_of(left[0]) + (group_size - 1) * power_of(left[1]));
        }
    }
    const auto [least, most] = std::minmax_element(d_errors.begin() + 1, d_errors.end());
    const double limit = 2 * *least + clear_misfit * noise;
    if (!(*most > limit))
        return;
    for (int age = 1; age < size; ++age)
        d_misfits[age] += (d_errors[age] > limit) - d_misfits[age] / memory;
    d_trials += 1 - d_trials / memory;
    const int best = std::min_element(d_misfits.begin() + 1, d_misfits.end()) - d_misfits.begin();
    const auto trails = [&](int age, double by) {
        return age < 1 || age >= size || d_misfits[age] > d_misfits[best] + by;
    };
    if (d_misfits[best] > most_misfits * d_trials)
        d_age.reset(); // it is older than we can tell, or the relays do not obey
    else if (d_age ? trails(*d_age, clear_lead) : trails(best - 1, 2) && trails(best + 1, 2))
        d_age = best;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pulse.h"

#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <optional>

namespace gr::cooprelay {

struct detection {
    //! Where the first sync symbol is centred, in samples from the start of the search.
    double centre;
    //! The carrier offset in radians a symbol, and the variance of that estimate.
    double offset, offset_variance;
    //! Of the centre, in symbols squared.
    double centre_variance;
};

//! What earlier bursts lead one to expect of the next.
struct expectation {
    double centre, offset;
};

/*!
 * \brief Finds sync fields, whatever their level and carrier offset.
 *
 * It correlates the products y[k+1] conj(y[k]), in which each segment's phase cancels, so
 * relays cannot cancel one another here. The statistic is divided by its own energy, and in
 * Gaussian noise exceeds the threshold with a chance below exp(-threshold) a sample.
 * Where a burst is expected it tries the field itself, which finds one that is 8 dB weaker.
 */
class burst_detector
{
public:
    static constexpr float threshold = 22;

    burst_detector(const burst_format& format, sender from);

    //! Samples that search() reads beyond the places that it tries.
    int overhang() const;
    //! The least centre that it reports, which leaves room for a whole pulse before it.
    int margin() const { return (pulse_reach + 2) * d_step; }

    //! Tries \p places starts. \p cleared tells how many of them need no second look.
    std::optional<detection> search(const cfloat* samples,
                                    int places,
                                    const std::optional<expectation>& expected,
                                    int& cleared);

private:
    void score(const cfloat* samples, int places);
    std::optional<detection> confirm(int place, std::optional<double> expected_offset);
    void strip(int place);
    cfloat lag_product(int lag) const;
    float coherent_power(int place, const std::vector<cfloat>& rotations) const;

    int d_step, d_segment, d_symbols;
    std::vector<float> d_field, d_filter, d_changes, d_counted;
    std::vector<cfloat> d_filtered, d_products, d_sums, d_stripped;
    std::vector<float> d_powers, d_energies, d_scores;
};

} // namespace gr::cooprelay

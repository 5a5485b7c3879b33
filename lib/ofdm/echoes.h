// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid.h"
#include "kernel/fading.h"
#include <gnuradio/cooprelay/kernel/delay_profile.h>

namespace gr::cooprelay {

//! A link as taps: tap 0 is its mean, which has no delay, and the others are its echoes.
class tapped_link
{
public:
    static constexpr int most_echoes = 64;

    tapped_link(const frame_format& format, const delay_profile& profile);

    int echoes() const { return d_amplitudes.size(); }
    int taps() const { return echoes() + 1; }
    //! In samples.
    double delay_of(int tap) const { return d_delays[tap]; }

    //! \param scatter a Gaussian of unit variance for each echo, and then one for the shadowing
    void find_taps(const link_law& law, const cfloat* scatter, cfloat* taps) const;
    //! The gain on each subcarrier.
    void respond(const cfloat* taps, cfloat* gains) const;

private:
    const int d_subcarriers;
    const bool d_first_is_steady;
    std::vector<float> d_amplitudes;
    std::vector<double> d_delays;
    //! [tap][subcarrier], by parts
    std::vector<float> d_cosines, d_sines;
};

//! One link's scatter, as find_taps() takes it, frame after frame.
class scatter_history
{
public:
    scatter_history(std::uint64_t seed, std::uint32_t link, int echoes);

    const cfloat* next(const fading_motion& motion);

private:
    std::vector<gaussian_process> d_processes;
    std::vector<cfloat> d_scatter;
};

} // namespace gr::cooprelay

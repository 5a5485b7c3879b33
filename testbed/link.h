// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

namespace testbed {

//! The air from one radio to another: Rician fading with Clarke's spectrum, and a delay.
class link
{
public:
    link(const settings& all, int index);

    const link_settings& own() const { return d_own; }

    //! Adds to \p heard, which starts at the receiver's next sample.
    void carry(const radio& from, const radio& to, std::vector<cfloat>& heard) const;

private:
    struct scatterer {
        std::complex<double> gain;
        double doppler_hz;
    };

    std::complex<double> fade_at(double true_time) const;

    const link_settings& d_own;
    std::vector<scatterer> d_scatterers;
};

} // namespace testbed

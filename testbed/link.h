// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

#include <vector>

namespace testbed {

//! The air from one radio to another: Rician fading with Clarke's spectrum, a delay, and
//! echoes that fade apart.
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

    struct echo {
        double delay_seconds;
        std::complex<double> mean;
        std::vector<scatterer> scatterers;

        std::complex<double> fade_at(double true_time) const;
    };

    void
    carry(const echo& path, const radio& from, const radio& to, std::vector<cfloat>& heard) const;

    const link_settings& d_own;
    std::vector<echo> d_echoes;
};

} // namespace testbed

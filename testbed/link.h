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
    void carry(const radio& from, const radio& to, std::vector<cfloat>& heard);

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

    //! Adds \p sent through all echoes, with their fades at the true \p time.
    void filter(const burst& sent, double position, double time, std::vector<cfloat>& arriving);
    //! Adds \p arriving to \p heard on the receiver's carrier, with a fade that changes evenly.
    static void mix(const std::vector<cfloat>& arriving,
                    std::complex<double> first_fade,
                    std::complex<double> last_fade,
                    const radio& from,
                    const radio& to,
                    std::vector<cfloat>& heard);

    const link_settings& d_own;
    std::vector<echo> d_echoes;
    //! Whether the echoes are so many that they pass as one filter.
    const bool d_has_profile;
    double d_longest_delay = 0;
    //! The echoes' fades at both ends of one step of time, between which they are interpolated.
    const double d_fade_step;
    double d_faded_at = NAN;
    std::vector<std::complex<double>> d_fades[2];
};

} // namespace testbed

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "equaliser.h"

namespace gr::cooprelay {

//! Equalises what the destination hears in the source's own slot, and joins it to the relays'
//! symbols by maximum-ratio combining.
class direct_branch
{
public:
    direct_branch(const frame_format& format, double tracking, notifier warn)
        : equaliser(one_link(format), tracking, std::move(warn)), pilots(format.pilot_symbols())
    {
    }

    //! Takes the noise of the relays' equalised symbols, and returns that of the combined ones.
    noise_estimate begin_payload(const noise_estimate& relayed)
    {
        const noise_estimate own = equaliser.begin_payload(pilots, nullptr);
        const float own_snr = snr_of(own), total = own_snr + snr_of(relayed);
        d_share = total > 0 ? own_snr / total : 0;
        // Satterthwaite's rule for a sum of two estimates.
        const float spread = d_share * d_share / own.degrees_of_freedom +
                             (1 - d_share) * (1 - d_share) / relayed.degrees_of_freedom;
        return { 1 / total, 1 / spread };
    }

    void combine(const cfloat* in, cfloat* symbols, int count)
    {
        if (d_share > 0)
            equaliser.blend(in, d_share, symbols, count);
    }

    pilot_equaliser equaliser;
    //! The frame's, as they were heard.
    std::vector<cfloat> pilots;

private:
    //! The same layout, without the relays' space-time code.
    static frame_format one_link(const frame_format& format)
    {
        frame_options options = format.options();
        options.relays = 1;
        options.scheme = "single";
        options.payload_symbols = format.data_symbols() - format.pilot_symbols();
        return frame_format(options);
    }

    //! A branch that is silent has a noise that is infinite, or NaN.
    static float snr_of(const noise_estimate& noise)
    {
        constexpr float least_noise = 1e-12f;
        return noise.power >= 0 ? 1 / std::max(noise.power, least_noise) : 0;
    }

    float d_share = 0;
};

} // namespace gr::cooprelay

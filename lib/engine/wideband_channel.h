// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link_model.h"
#include "ofdm/echoes.h"
#include "ofdm/estimator.h"

namespace gr::cooprelay {

//! One frame's links on every subcarrier.
struct wideband_paths {
    //! [link][subcarrier], with the source's amplitude on those that leave the source.
    std::vector<cfloat> links;
    //! [relay][subcarrier]: each relay's path, and the noise that it forwards.
    std::vector<cfloat> paths;
    std::vector<float> forwarded_noise;
};

//! Draws the fades of OFDM frames, and works out their paths.
class wideband_channel
{
public:
    wideband_channel(const link_model& model, std::uint64_t seed);

    //! In a history, frames must come in order.
    void draw(std::uint64_t frame, wideband_paths& present);
    //! The paths as they were \p age frames before those just drawn.
    void draw_past(std::uint64_t frame, double age, wideband_paths& past);

private:
    void find_links(std::uint64_t frame, double age, wideband_paths& found);
    void find_paths(std::uint64_t frame, wideband_paths& found) const;
    //! \param heard the source's link to the relay
    float gain_of(std::uint64_t frame, int relay, const cfloat* heard) const;

    const link_model& d_model;
    const std::uint64_t d_seed;
    const int d_subcarriers;
    const tapped_link d_link;
    const std::vector<int> d_data_subcarriers;
    std::vector<scatter_history> d_histories;
    //! [link][as tapped_link takes it]
    std::vector<cfloat> d_scatter;
    std::vector<cfloat> d_taps;
};

//! The SNR at which a flat link would have the capacity that these \p subcarriers have together.
template <typename Snr>
double effective_snr(const std::vector<int>& subcarriers, Snr snr_at)
{
    double sum = 0;
    for (const int n : subcarriers)
        sum += std::log1p(snr_at(n));
    return std::expm1(sum / subcarriers.size());
}

} // namespace gr::cooprelay

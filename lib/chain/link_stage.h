// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fading.h"
#include "kernel/frame_cursor.h"
#include "wideband_links.h"

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Block fading and noise at one receiver. Any thread may call the setters and `statistics`.
class link_stage
{
public:
    struct summary {
        std::uint64_t seed;
        int id;
        double noise_power;
        //! The mean power gain of each input.
        std::vector<double> gains = {};
        bool fades = false, is_frozen = false;
    };

    //! \param trace measured gains [frame][subcarrier][input] in place of random ones, or empty
    link_stage(const frame_format& format,
               int inputs,
               std::uint64_t seed,
               int id,
               std::vector<cfloat> trace,
               const std::vector<double>& nakagami_m,
               const std::vector<double>& shadowing_db,
               const delay_profile& echoes);

    void set_noise_power(double noise_power);
    void set_mean(const std::vector<cfloat>& mean);
    void set_variance(const std::vector<double>& variance);
    void set_correlation(double correlation);
    void set_doppler_per_frame(std::optional<double> doppler);

    const frame_format& format() const { return d_format; }
    summary statistics() const;

    //! Writes the sum of the faded \p inputs and the noise. With OFDM, of whole blocks.
    void carry(const cfloat* const* inputs, cfloat* out, int total);

private:
    void set_motion(const fading_motion& motion);
    void draw_fades();
    cfloat* current_fades()
    {
        return &d_fades[d_cursor.frame() % d_cursor.frames_in_flight() * d_inputs];
    }
    //! How many of the next symbols stay free of noise.
    int clean_symbols() const;

    const frame_format d_format;
    const int d_inputs, d_id;
    const std::uint64_t d_seed;
    const std::vector<cfloat> d_trace;
    std::vector<double> d_trace_gains;
    mutable std::mutex d_mutex;
    std::vector<link_law> d_laws;
    fading_motion d_motion;
    frame_cursor d_cursor;
    const random_stream d_noise;
    std::vector<block_fading> d_processes;
    std::vector<cfloat> d_fades; // [frame in flight][input]
    std::optional<wideband_links> d_wideband;
    std::uint64_t d_frames_drawn = 0;
    std::atomic<float> d_deviation{ 0 };
};

} // namespace gr::cooprelay

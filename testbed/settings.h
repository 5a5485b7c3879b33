// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <istream>
#include <string>
#include <vector>

namespace testbed {

struct radio_settings {
    std::string name;
    //! Of its own oscillator, which drives both the carrier and the sample clock.
    double ppm;
    //! What its clock shows when the medium starts, in seconds.
    double clock_origin;
    double rx_phase, tx_phase;
    std::complex<double> rx_dc, tx_dc;
    //! From a burst's timestamp to its antenna, in samples.
    double delay;
    //! It hears its own bursts, as through a cable, instead of being deaf during them.
    bool looped_back;
};

struct link_settings {
    int from, to;
    //! An amplitude gain in units of full scale, at the reference gains.
    std::complex<double> mean;
    double variance;
    double delay_seconds;
};

struct settings {
    std::string socket_path;
    std::uint64_t seed;
    double sample_rate, slowdown;
    double noise_deviation, reference_gain_db;
    int adc_bits;
    double doppler_hz, phase_jitter, linewidth_hz;
    //! Faults on purpose: a receiver's overflows a second, and the share of bursts held up.
    double overflow_rate, late_rate;
    std::vector<radio_settings> radios;
    std::vector<link_settings> links;
};

//! Reads the fields in their order above; `cooprelay medium` writes them.
inline std::istream& operator>>(std::istream& in, settings& all)
{
    std::size_t radios = 0, links = 0;
    std::getline(in, all.socket_path);
    in >> all.seed >> all.sample_rate >> all.slowdown >> all.noise_deviation >>
        all.reference_gain_db >> all.adc_bits >> all.doppler_hz >> all.phase_jitter >>
        all.linewidth_hz >> all.overflow_rate >> all.late_rate >> radios >> links;
    all.radios.resize(radios);
    for (radio_settings& radio : all.radios)
        in >> radio.name >> radio.ppm >> radio.clock_origin >> radio.rx_phase >> radio.tx_phase >>
            radio.rx_dc >> radio.tx_dc >> radio.delay >> radio.looped_back;
    all.links.resize(links);
    for (link_settings& link : all.links)
        in >> link.from >> link.to >> link.mean >> link.variance >> link.delay_seconds;
    return in;
}

} // namespace testbed

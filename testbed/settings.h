// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/random.h"

#include <cmath>
#include <complex>
#include <cstdint>
#include <istream>
#include <string>
#include <utility>
#include <vector>

namespace testbed {

using gr::cooprelay::cfloat;
using gr::cooprelay::pi;
using gr::cooprelay::purpose;
using gr::cooprelay::random_stream;

//! What a CIC filter of four stages does within our band.
constexpr float droop_tap = 1.f / 6;

class droop_filter
{
public:
    cfloat pass(cfloat value)
    {
        const cfloat oldest = std::exchange(d_earlier[1], std::exchange(d_earlier[0], value));
        return droop_tap * (value + oldest) + (1 - 2 * droop_tap) * d_earlier[1];
    }

private:
    cfloat d_earlier[2];
};

inline float amplitude_of(double db) { return std::pow(10, db / 20); }

struct radio_settings {
    std::string name, model;
    //! Of its own oscillator, which drives both the carrier and the sample clock: at the start,
    //! and the change that warming up adds.
    double ppm, warm_up_ppm;
    //! What its clock shows when the medium starts, in seconds.
    double clock_origin;
    double rx_phase, tx_phase;
    std::complex<double> rx_dc, tx_dc;
    //! The share of a signal's conjugate that is added to it.
    std::complex<double> rx_image, tx_image;
    //! From a burst's timestamp to its antenna, in samples.
    double delay;
    //! Seconds by which a packet must come before its time.
    double notice;
    double mistuning_hz;
    //! The gains at which links are as their settings say, and the TX gain from which the
    //! amplifier saturates at half of full scale.
    double rx_reference_db, tx_reference_db, compression_db;
    //! Samples in one of the device's transmit packets, each of which can be late.
    int packet_samples;
    //! The rate at which packets are checked against the clock, if that is after interpolation.
    double checking_rate;
    //! Seconds of samples that can wait for a slow host, and that an overflow then costs.
    double backlog_seconds, restart_seconds;
    //! The interferer's amplitude at this radio.
    double interference;
    int adc_bits;
    //! Forced overflows a second.
    double overflow_rate;
};

struct link_settings {
    int from, to;
    //! An amplitude gain in units of full scale, at the reference gains.
    std::complex<double> mean;
    double variance;
    double delay_seconds;
    //! Links with the same number fade alike, as the two ways of one link do.
    int fading;
    //! Whether it has the echoes of the settings' profile.
    bool has_echoes;
};

struct echo_settings {
    double delay_seconds;
    //! Its share of a link's variance.
    double share;
    //! Whether it keeps its size.
    bool is_steady;
};

struct settings {
    std::string socket_path;
    std::uint64_t seed;
    double sample_rate, slowdown;
    double noise_deviation;
    double doppler_hz, multipath_seconds;
    double phase_jitter, linewidth_hz;
    //! q1^2 and q2^2 of the two-state oscillator, and the time constant of warming up.
    double white_frequency_noise, frequency_walk, warm_up_seconds;
    double receive_packet_seconds, settling_seconds;
    int cut_tail;
    double interferer_share;
    //! Faults on purpose: the shares of bursts that are held up, that run dry, and that lose a
    //! packet on its way to the radio.
    double late_rate, underflow_rate, packet_loss_rate;
    std::vector<radio_settings> radios;
    std::vector<link_settings> links;
    std::vector<echo_settings> profile;
};

//! Reads the fields in their order above; `cooprelay medium` writes them.
inline std::istream& operator>>(std::istream& in, settings& all)
{
    std::size_t radios = 0, links = 0, echoes = 0;
    std::getline(in, all.socket_path);
    in >> all.seed >> all.sample_rate >> all.slowdown >> all.noise_deviation >> all.doppler_hz >>
        all.multipath_seconds >> all.phase_jitter >> all.linewidth_hz >>
        all.white_frequency_noise >> all.frequency_walk >> all.warm_up_seconds >>
        all.receive_packet_seconds >> all.settling_seconds >> all.cut_tail >>
        all.interferer_share >> all.late_rate >> all.underflow_rate >> all.packet_loss_rate >>
        radios >> links >> echoes;
    all.radios.resize(radios);
    for (radio_settings& radio : all.radios)
        in >> radio.name >> radio.model >> radio.ppm >> radio.warm_up_ppm >> radio.clock_origin >>
            radio.rx_phase >> radio.tx_phase >> radio.rx_dc >> radio.tx_dc >> radio.rx_image >>
            radio.tx_image >> radio.delay >> radio.notice >> radio.mistuning_hz >>
            radio.rx_reference_db >> radio.tx_reference_db >> radio.compression_db >>
            radio.packet_samples >> radio.checking_rate >> radio.backlog_seconds >>
            radio.restart_seconds >> radio.interference >> radio.adc_bits >> radio.overflow_rate;
    all.links.resize(links);
    for (link_settings& link : all.links)
        in >> link.from >> link.to >> link.mean >> link.variance >> link.delay_seconds >>
            link.fading >> link.has_echoes;
    all.profile.resize(echoes);
    for (echo_settings& echo : all.profile)
        in >> echo.delay_seconds >> echo.share >> echo.is_steady;
    return in;
}

} // namespace testbed

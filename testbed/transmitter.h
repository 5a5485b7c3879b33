// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "oscillator.h"
#include "protocol.h"

#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

namespace testbed {

struct burst {
    double true_start, true_rate;
    //! Around the synthesiser's frequency.
    std::vector<cfloat> samples;

    double true_end() const { return true_start + samples.size() / true_rate; }
};

//! From the host's packets to the antenna.
class transmitter
{
public:
    transmitter(const settings& all, int index, const oscillator& clock);

    double gain_db = 0, dsp_frequency = 0;
    bool droops = false, drops_whole_burst = false;

    void take(const message& packet, double now);
    //! Tells the \p host how its packets fared, once their time has come.
    void send_reports(double now, const outlet& host);
    void abandon_burst()
    {
        d_open = false;
        d_reports.clear();
    }
    void forget_before(double true_time);
    const std::deque<burst>& bursts() const { return d_bursts; }

private:
    void open(const message& packet, double now);
    //! Whether the device's packet that starts at the next sample goes out.
    bool admit_packet(double now);
    cfloat shape(cfloat value);
    void report(command what, double now);
    void report_late_packet(double now);

    const settings& d_all;
    const radio_settings& d_own;
    const oscillator& d_clock;
    const random_stream d_faults;
    std::deque<burst> d_bursts;
    std::deque<std::pair<command, double>> d_reports;
    std::uint64_t d_bursts_taken = 0;
    //! Until this true time the radio is throwing late packets away, and sends nothing.
    double d_discarding_until = 0;

    // Of the burst that is being received from the host.
    bool d_open = false, d_sending = false, d_began = false, d_dropped = false,
         d_loses_packet = false;
    //! The packet that starts at this sample is held up on purpose. At 0, they all are.
    std::size_t d_starved_at = 0;
    float d_amplitude = 1, d_saturation = 1;
    droop_filter d_droop;
    std::complex<double> d_mixer, d_mixer_step;
};

} // namespace testbed

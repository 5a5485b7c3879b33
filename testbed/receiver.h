// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "oscillator.h"
#include "protocol.h"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

namespace testbed {

//! From the antenna to the host's packets.
class receiver
{
public:
    receiver(const settings& all, int index, const oscillator& clock);

    double gain_db = 0, dsp_frequency = 0;
    bool droops = false;

    //! No packet is ever longer than the settings say, which is also the default.
    void limit_packets(double samples = INFINITY);
    void fix_packets(double samples) { d_packet_samples = std::clamp(samples, 1.0, 1e7); }
    //! Goes on from the clock's present time, and tells the host of a \p gap.
    void restart(double now, bool gap);
    //! The samples from next_sample() up to the true time \p to.
    std::int64_t samples_due(double to) const;
    std::int64_t next_sample() const { return d_next_sample; }

    //! Adds noise to \p heard, and sends the \p host every packet that is full.
    void deliver(std::vector<cfloat>& heard, const outlet& host);

private:
    //! Through the digital mixer and filters, to the host's format.
    void convert(cfloat* values, int count, sample* out);
    void send_packet(cfloat* first, std::int64_t index, const outlet& host);
    void drain(const outlet& host);

    const settings& d_all;
    const radio_settings& d_own;
    const oscillator& d_clock;
    const random_stream d_noise, d_faults;
    std::size_t d_packet_samples;
    //! A B2xx's stream is started anew after an overflow, and its mixer with it.
    const bool d_restarts_mixer;
    std::vector<cfloat> d_waiting;
    std::deque<message> d_backlog;
    std::int64_t d_next_sample = 0;
    std::uint64_t d_deliveries = 0, d_packets = 0;
    bool d_gap = false;
    int d_packets_to_drop = 0;
    droop_filter d_droop;
    std::complex<double> d_mixer = 1;
};

} // namespace testbed

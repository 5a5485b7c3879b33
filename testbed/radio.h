// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver.h"
#include "transmitter.h"

#include <cstdint>
#include <optional>

namespace testbed {

//! One radio: its parts, and the commands that it takes.
class radio
{
public:
    radio(const settings& all, int index);

    const radio_settings& own() const { return d_own; }
    const oscillator& clock() const { return d_clock; }
    const std::deque<burst>& bursts() const { return d_transmitter.bursts(); }

    //! Obeys a host's \p request at the true time \p now, and puts the answer in its place.
    void take(message& request, double now);
    void send_reports(double now, const outlet& host) { d_transmitter.send_reports(now, host); }
    //! Its host has gone.
    void close();
    //! Moves the oscillator and the clock through the true times \p from to \p to.
    void advance(double from, double to);

    //! The number of samples that it takes until the true time \p to.
    std::int64_t samples_due(double to) const
    {
        return d_receiving ? d_receiver.samples_due(to) : 0;
    }
    double next_sample_time() const { return d_clock.true_time_of(d_receiver.next_sample()); }
    void deliver(std::vector<cfloat>& heard, const outlet& host)
    {
        d_receiver.deliver(heard, host);
    }
    bool sends_throughout(double from, double to) const;

    //! The synthesiser's, if its reference were true.
    double frequency(bool transmitting) const { return d_frequency[transmitting]; }
    //! The synthesiser's phase beyond that frequency's, in \p step of the latest advance().
    double phase(bool transmitting, double true_time, int step) const;

private:
    void set_clock(double true_time, std::int64_t time_ns);

    const settings& d_all;
    const radio_settings& d_own;
    const random_stream d_faults;
    oscillator d_clock;
    receiver d_receiver;
    transmitter d_transmitter;

    double d_frequency[2] = {}, d_lo_phase[2];
    bool d_shared_pps = false;
    std::int64_t d_last_pps_ns = 0;
    std::optional<std::int64_t> d_time_at_pps;
    std::uint64_t d_tunings = 0;
    bool d_receiving = false, d_has_received = false;
};

} // namespace testbed

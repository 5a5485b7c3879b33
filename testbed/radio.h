// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "protocol.h"
#include "settings.h"

#include "kernel/random.h"

#include <deque>
#include <optional>
#include <utility>
#include <vector>

namespace testbed {

using gr::cooprelay::cfloat;
using gr::cooprelay::pi;
using gr::cooprelay::purpose;
using gr::cooprelay::random_stream;

//! Times called "true" are the medium's, in seconds since it started.
struct burst {
    double true_start, true_rate;
    std::vector<cfloat> samples;

    double true_end() const { return true_start + samples.size() / true_rate; }
};

//! One radio: its clock, its oscillator, its converters, and its host's connections.
class radio
{
public:
    //! The carrier's phase noise is held for this many samples.
    static constexpr int phase_step = 16;

    radio(const settings& all, int index);

    const radio_settings& own() const { return d_own; }
    bool attach(command purpose, connection& host);
    //! Answers the host, with the air rendered up to the true time \p now.
    void serve(double now);
    //! Moves the oscillator and the clock through the true times \p from to \p to.
    void advance(double from, double to);

    bool receiving() const { return d_receiving; }
    double true_rate() const { return d_all.sample_rate * (1 + d_error); }
    double true_time_of(std::int64_t sample) const;
    //! The receiver's samples from next_sample() up to the true time \p to.
    std::int64_t samples_due(double to) const;
    std::int64_t next_sample() const { return d_next_sample; }

    double true_frequency(bool transmitting) const
    {
        return d_frequency[transmitting] * (1 + d_error);
    }
    //! The oscillator's phase beyond its frequency, during the latest advance().
    double phase(bool transmitting, int step) const;
    const std::deque<burst>& bursts() const { return d_bursts; }

    bool deaf_throughout(int samples) const;
    //! Silences \p heard wherever this radio is sending.
    void deafen(std::vector<cfloat>& heard) const;
    //! Adds noise, converts, and hands the samples to the host.
    void deliver(std::vector<cfloat>& heard);

private:
    double clock_at(double true_time) const;
    std::int64_t to_ns(double clock) const { return d_epoch_ns + std::llround(clock * 1e9); }
    void set_clock(double true_time, std::int64_t time_ns);
    void answer(message& request, double now);
    void queue(const message& packet, double now);
    void detach();
    //! Which of the next \p samples fall in \p sent.
    std::pair<int, int> deaf_span(const burst& sent, int samples) const;
    float amplitude(bool transmitting) const;

    const settings& d_all;
    const radio_settings& d_own;
    const random_stream d_noise, d_phase_noise, d_faults;
    connection d_control, d_receive, d_transmit;

    double d_error;
    double d_lo_phase[2];
    //! The clock is d_epoch_ns, a whole second, plus d_clock seconds at d_clock_set_at.
    std::int64_t d_epoch_ns = 0;
    double d_clock = 0, d_clock_set_at = 0;
    std::int64_t d_last_pps_ns = 0;
    std::optional<std::int64_t> d_time_at_pps;

    double d_frequency[2] = {}, d_gain_db[2] = {};
    std::vector<float> d_phases;
    double d_wander = 0, d_jitter = 0;
    std::uint64_t d_ticks = 0, d_bursts_taken = 0;

    bool d_receiving = false, d_has_received = false, d_gap = false;
    int d_ticks_to_drop = 0;
    std::int64_t d_next_sample = 0;
    std::deque<burst> d_bursts;
    std::optional<burst> d_open;
};

} // namespace testbed

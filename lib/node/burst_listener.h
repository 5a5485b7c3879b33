// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrival.h"
#include "kernel/snr_meter.h"

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

namespace gr::cooprelay {

//! As the combiner's `tracking`: on radios the phase turns within a frame.
constexpr double radio_phase_tracking = 0.25;

//! A node's receiving side: timed samples in, bursts out. Any thread may read the measurements.
class COOPRELAY_API burst_listener
{
public:
    burst_listener(const burst_format& format, sender from)
        : d_format(format), d_from(from), d_demodulator(format, from)
    {
    }

    //! The next sample has this \p time. A jump counts as an overflow.
    void restart_at(const radio_time& time);
    void hear(const cfloat* samples, int count);
    //! Lets a burst at the very end of the samples through.
    void flush();
    //! From now on \p other gets the same samples, to look for another sender in them.
    void share_with(burst_listener& other) { d_other = &other; }
    //! The time of the next sample.
    radio_time now() const { return d_origin + d_since_origin / d_format.sample_rate(); }

    //! As burst_demodulator::next().
    const received_burst* next(int early_symbols = 0);
    arrival arrival_of(const received_burst& burst) const
    {
        return { d_origin + burst.centre / d_format.sample_rate(), burst.found_on };
    }

    // As burst_receiver's.
    std::uint64_t bursts() const { return d_bursts; }
    std::uint64_t overflows() const { return d_overflows; }
    double snr_db() const { return d_meter.snr_db(); }
    double offset_hz() const { return d_offset * d_format.symbol_rate() / (2 * pi); }
    double headroom_db() const { return -20 * std::log10(d_peak); }
    double seconds() const { return d_samples / d_format.sample_rate(); }
    std::vector<int> silent_relays() const;

private:
    void measure(const received_burst& burst);

    const burst_format d_format;
    const sender d_from;
    burst_demodulator d_demodulator;
    burst_listener* d_other = nullptr;
    radio_time d_origin;
    std::uint64_t d_since_origin = 0;
    snr_meter d_meter;
    std::array<std::atomic<std::uint64_t>, burst_format::max_relays> d_times_heard{};
    std::atomic<double> d_offset{ NAN }, d_peak{ NAN };
    std::atomic<std::uint64_t> d_bursts{ 0 }, d_overflows{ 0 }, d_samples{ 0 };
};

} // namespace gr::cooprelay

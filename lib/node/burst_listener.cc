// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_listener.h"

namespace gr::cooprelay {

void burst_listener::restart_at(const radio_time& time)
{
    // gr-uhd also repeats the time when it is asked or a setting changes, with no sample lost.
    if (d_samples > 0 && std::abs(time - now()) * d_format.sample_rate() <= 0.5)
        return;
    d_overflows += d_samples > 0;
    d_demodulator.reset(d_samples > 0 ? (time - d_origin) * d_format.sample_rate() : 0);
    d_origin = time;
    d_since_origin = 0;
    if (d_other)
        d_other->restart_at(time);
}

void burst_listener::hear(const cfloat* samples, int count)
{
    d_demodulator.add(samples, count);
    d_since_origin += count;
    d_samples += count;
    if (d_other)
        d_other->hear(samples, count);
}

void burst_listener::flush()
{
    d_demodulator.flush();
    if (d_other)
        d_other->flush();
}

const received_burst* burst_listener::next(int early_symbols)
{
    const received_burst* burst = d_demodulator.next(early_symbols);
    if (burst && !burst->is_early)
        measure(*burst);
    return burst;
}

void burst_listener::measure(const received_burst& burst)
{
    d_meter.add(burst.signal_power, burst.noise_power);
    d_offset = burst.found_on.offset;
    constexpr double peak_memory = 0.999; // it falls by 1 dB in 115 bursts
    d_peak = std::fmax(burst.peak, peak_memory * d_peak);
    // Noise, or what leaks from the other segments, all but never reaches this.
    const double floor =
        12 * burst.noise_power / d_format.segment_symbols(d_from) + 1e-4 * burst.signal_power;
    for (std::size_t i = 0; i < burst.segment_gains.size(); ++i)
        d_times_heard[i] += power_of(burst.segment_gains[i]) > floor;
    ++d_bursts;
}

std::vector<int> burst_listener::silent_relays() const
{
    std::vector<int> silent;
    for (int relay = 0; d_bursts >= 100 && relay < d_format.sync_segments(d_from); ++relay)
        if (d_times_heard[relay] < d_bursts / 50)
            silent.push_back(relay);
    return silent;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver.h"

#include <algorithm>
#include <utility>

namespace testbed {

receiver::receiver(const settings& all, int index, const oscillator& clock)
    : d_all(all),
      d_own(all.radios[index]),
      d_clock(clock),
      d_noise(all.seed, purpose::noise, index),
      d_faults(all.seed, purpose::faults, index),
      d_restarts_mixer(d_own.model == "b200")
{
    limit_packets();
}

void receiver::limit_packets(double samples)
{
    d_packet_samples =
        std::max(1.0, std::min(samples, d_all.receive_packet_seconds * d_all.sample_rate));
}

void receiver::restart(double now, bool gap)
{
    d_next_sample = std::ceil(d_clock.samples_at(now));
    d_waiting.clear();
    d_backlog.clear();
    d_gap = gap;
}

std::int64_t receiver::samples_due(double to) const
{
    return std::ceil(d_clock.samples_at(to)) - d_next_sample;
}

void receiver::deliver(std::vector<cfloat>& heard, const outlet& host)
{
    using gr::cooprelay::times;
    d_noise.add_noise(++d_deliveries, 0, d_all.noise_deviation, heard.data(), heard.size());
    const float gain = amplitude_of(gain_db - d_own.rx_reference_db);
    const auto dc = cfloat(d_own.rx_dc), image = cfloat(d_own.rx_image);
    for (cfloat& value : heard)
        value = (value + times(image, std::conj(value))) * gain + dc;
    d_waiting.insert(d_waiting.end(), heard.begin(), heard.end());
    d_next_sample += heard.size();

    std::size_t sent = 0;
    for (; d_waiting.size() - sent >= d_packet_samples; sent += d_packet_samples)
        send_packet(&d_waiting[sent], d_next_sample - (d_waiting.size() - sent), host);
    d_waiting.erase(d_waiting.begin(), d_waiting.begin() + sent);
    drain(host); // one long buffer is more than a socket holds
}

// A host that reads too slowly fills its socket and then the backlog, and overflows.
void receiver::drain(const outlet& host)
{
    while (!d_backlog.empty() && host(d_backlog.front()))
        d_backlog.pop_front();
}

void receiver::convert(cfloat* values, int count, sample* out)
{
    if (dsp_frequency != 0) {
        const auto step = std::polar(1.0, -2 * pi * dsp_frequency / d_all.sample_rate);
        for (int i = 0; i < count; ++i)
            values[i] =
                gr::cooprelay::times(values[i], cfloat(std::exchange(d_mixer, d_mixer * step)));
    }
    if (droops)
        for (int i = 0; i < count; ++i)
            values[i] = d_droop.pass(values[i]);
    const float step = 1 << (16 - d_own.adc_bits);
    std::transform(values, values + count, out, [=](cfloat value) {
        return sample{ to_integer(value.real(), step), to_integer(value.imag(), step) };
    });
}

void receiver::send_packet(cfloat* first, std::int64_t index, const outlet& host)
{
    const double seconds = d_packet_samples / d_all.sample_rate;
    const bool is_full = d_backlog.size() * std::min<double>(d_packet_samples, max_samples) >
                         d_own.backlog_seconds * d_all.sample_rate;
    if (d_faults.uniform(++d_packets, 1) < d_own.overflow_rate * seconds || is_full)
        d_packets_to_drop = std::ceil(d_own.restart_seconds / seconds);
    for (std::size_t done = 0; done < d_packet_samples; done += max_samples) {
        message part;
        part.what = command::samples;
        part.count = std::min<std::size_t>(max_samples, d_packet_samples - done);
        part.flags = d_gap ? after_gap : 0;
        part.time_ns = d_clock.time_ns_of(index + done);
        if (d_gap && d_restarts_mixer)
            d_mixer = 1;
        convert(first + done, part.count, part.samples);
        d_gap = d_packets_to_drop > 0;
        if (!d_gap)
            d_backlog.push_back(part);
    }
    drain(host);
    d_packets_to_drop = std::max(d_packets_to_drop - 1, 0);
}

} // namespace testbed

// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

namespace testbed {

radio::radio(const settings& all, int index)
    : d_all(all),
      d_own(all.radios[index]),
      d_noise(all.seed, purpose::noise, index),
      d_phase_noise(all.seed, purpose::phase_noise, index),
      d_faults(all.seed, purpose::faults, index),
      d_error(d_own.ppm * 1e-6),
      d_lo_phase{ d_own.rx_phase, d_own.tx_phase }
{
    set_clock(0, std::llround(d_own.clock_origin * 1e9));
}

double radio::clock_at(double true_time) const
{
    return d_clock + (true_time - d_clock_set_at) * (1 + d_error);
}

double radio::true_time_of(std::int64_t sample) const
{
    return d_clock_set_at + (sample / d_all.sample_rate - d_clock) / (1 + d_error);
}

void radio::set_clock(double true_time, std::int64_t time_ns)
{
    d_epoch_ns = time_ns - time_ns % 1000000000;
    d_clock = (time_ns - d_epoch_ns) * 1e-9;
    d_clock_set_at = true_time;
    d_next_sample = std::ceil(d_clock * d_all.sample_rate);
    d_gap = d_receiving;
}

std::int64_t radio::samples_due(double to) const
{
    return std::ceil(clock_at(to) * d_all.sample_rate) - d_next_sample;
}

float radio::amplitude(bool transmitting) const
{
    return std::pow(10, (d_gain_db[transmitting] - d_all.reference_gain_db) / 20);
}

bool radio::attach(command purpose, connection& host)
{
    connection& slot = purpose == command::open_control   ? d_control
                       : purpose == command::open_receive ? d_receive
                                                          : d_transmit;
    if (slot.descriptor() >= 0)
        return false;
    message welcome;
    host.send(welcome);
    slot = std::move(host);
    return true;
}

void radio::detach()
{
    d_control = connection();
    d_receive = connection();
    d_transmit = connection();
    d_receiving = false;
    d_open.reset();
}

void radio::serve(double now)
{
    if (d_control.descriptor() < 0)
        return;
    message in;
    connection::result result;
    while ((result = d_control.receive(in)) == connection::done)
        answer(in, now);
    if (result == connection::closed)
        return detach();
    while (d_receive.receive(in) == connection::done) {
        d_receiving = in.what == command::start_receiving;
        d_has_received = true;
        d_next_sample += samples_due(now);
        d_gap = false;
    }
    while (d_transmit.receive(in) == connection::done)
        queue(in, now);
}

void radio::answer(message& request, double now)
{
    const bool transmitting = request.flags & transmit_side;
    const std::int64_t time_ns = to_ns(clock_at(now));
    switch (request.what) {
    case command::set_frequency:
        d_frequency[transmitting] = request.value;
        if (d_has_received) // a synthesiser locks at a new phase whenever it is tuned again
            d_lo_phase[transmitting] = 2 * pi * d_faults.uniform(d_ticks, 2 + transmitting);
        break;
    case command::set_gain:
        d_gain_db[transmitting] = request.value;
        break;
    case command::set_external_clock:
        set_clock(now, time_ns);
        d_error = request.value ? 0 : d_own.ppm * 1e-6;
        break;
    case command::set_time:
        set_clock(now, request.time_ns);
        break;
    case command::set_time_at_pps:
        d_time_at_pps = request.time_ns;
        break;
    default:
        break;
    }
    request.value = d_all.sample_rate;
    request.time_ns = request.what == command::get_pps_time ? d_last_pps_ns : time_ns;
    d_control.send(request);
}

void radio::queue(const message& packet, double now)
{
    // The interpolator looks this far ahead of a burst's first sample.
    const double earliest = now + 16 / d_all.sample_rate;
    if (!d_open) {
        const std::int64_t sample =
            std::llround((packet.time_ns - d_epoch_ns) * 1e-9 * d_all.sample_rate);
        const double start = packet.flags & has_time ? true_time_of(sample) : earliest;
        d_open = burst{ start + d_own.delay / d_all.sample_rate, true_rate(), {} };
    }
    const float gain = amplitude(true);
    for (int i = 0; i < packet.count; ++i) {
        const cfloat value(packet.samples[i].real / full_scale,
                           packet.samples[i].imag / full_scale);
        d_open->samples.push_back((value + cfloat(d_own.tx_dc)) * gain);
    }
    const bool endless = d_open->samples.size() > d_all.sample_rate; // we carry only bursts
    if (!(packet.flags & end_of_burst) && !endless)
        return;
    const bool held_up = d_faults.uniform(d_bursts_taken++, 0) < d_all.late_rate;
    message status;
    status.what = held_up || endless || d_open->true_start < earliest ? command::burst_late
                                                                      : command::burst_sent;
    status.time_ns = to_ns(clock_at(now));
    d_transmit.send(status);
    if (status.what == command::burst_sent)
        d_bursts.push_back(std::move(*d_open));
    d_open.reset();
}

void radio::advance(double from, double to)
{
    ++d_ticks;
    if (const double edge = std::floor(to); edge > from) {
        if (d_time_at_pps)
            set_clock(edge, *std::exchange(d_time_at_pps, std::nullopt));
        d_last_pps_ns = to_ns(clock_at(edge));
    }
    while (!d_bursts.empty() && d_bursts.front().true_end() < from - 1e-3)
        d_bursts.pop_front();

    // The synthesiser's jitter has a 5 kHz bandwidth; the reference's wander is a random walk.
    const double step = phase_step / d_all.sample_rate, memory = std::exp(-2 * pi * 5e3 * step);
    const double jitter = d_all.phase_jitter * std::sqrt(1 - memory * memory);
    const double wander = std::sqrt(2 * pi * d_all.linewidth_hz * step);
    std::vector<cfloat> draws((to - from) / step + 1);
    d_phase_noise.add_noise(d_ticks, 0, std::sqrt(2.f), draws.data(), draws.size());
    d_phases.clear();
    for (const cfloat draw : draws) {
        d_jitter = memory * d_jitter + jitter * draw.real();
        d_wander += wander * draw.imag();
        d_phases.push_back(d_jitter + d_wander);
    }
}

double radio::phase(bool transmitting, int step) const
{
    return d_lo_phase[transmitting] + d_phases[std::min<int>(step, d_phases.size() - 1)];
}

std::pair<int, int> radio::deaf_span(const burst& sent, int samples) const
{
    const auto sample_at = [&](double true_time) {
        return int(std::clamp(
            (true_time - true_time_of(d_next_sample)) * true_rate(), 0.0, double(samples)));
    };
    return { sample_at(sent.true_start),
             sample_at(d_own.looped_back ? sent.true_start : sent.true_end()) };
}

bool radio::deaf_throughout(int samples) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const burst& sent) {
        return deaf_span(sent, samples) == std::pair(0, samples);
    });
}

void radio::deafen(std::vector<cfloat>& heard) const
{
    for (const burst& sent : d_bursts) {
        const auto [first, last] = deaf_span(sent, heard.size());
        std::fill(heard.begin() + first, heard.begin() + last, cfloat());
    }
}

void radio::deliver(std::vector<cfloat>& heard)
{
    d_noise.add_noise(d_ticks, 0, d_all.noise_deviation, heard.data(), heard.size());
    const float gain = amplitude(false), step = 1 << (16 - d_all.adc_bits);
    const auto dc = cfloat(d_own.rx_dc);
    message packet;
    packet.what = command::samples;
    packet.count = heard.size();
    packet.flags = d_gap ? after_gap : 0;
    packet.time_ns = to_ns(d_next_sample / d_all.sample_rate);
    std::transform(heard.begin(), heard.end(), packet.samples, [=](cfloat value) {
        return sample{ to_integer(value.real() * gain + dc.real(), step),
                       to_integer(value.imag() * gain + dc.imag(), step) };
    });
    d_next_sample += packet.count;

    constexpr int overflow_ticks = 5;
    if (d_faults.uniform(d_ticks, 1) < d_all.overflow_rate * packet.count / d_all.sample_rate)
        d_ticks_to_drop = overflow_ticks;
    // A host that reads too slowly fills the socket, and overflows as it would on hardware.
    d_gap = d_ticks_to_drop > 0 || d_receive.send(packet) != connection::done;
    d_ticks_to_drop = std::max(d_ticks_to_drop - 1, 0);
}

} // namespace testbed

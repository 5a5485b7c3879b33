// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmitter.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace testbed {

transmitter::transmitter(const settings& all, int index, const oscillator& clock)
    : d_all(all),
      d_own(all.radios[index]),
      d_clock(clock),
      d_faults(all.seed, purpose::faults, index)
{
}

void transmitter::forget_before(double true_time)
{
    while (d_bursts.size() > d_open && d_bursts.front().true_end() < true_time)
        d_bursts.pop_front();
}

void transmitter::open(const message& packet, double now)
{
    // The links' interpolator looks 16 samples ahead of a burst's first.
    const double start = packet.flags & has_time
                             ? d_clock.true_time_of(d_clock.sample_of(packet.time_ns))
                             : now + d_own.notice + 32 / d_all.sample_rate;
    // The droop's filters, here and in the receiver, each make the signal a sample late.
    const double delay = d_own.delay - 2 * droops;
    d_bursts.push_back({ start + delay / d_all.sample_rate, d_clock.true_rate(), {} });
    d_open = true;
    d_began = d_dropped = false;
    d_starved_at = d_faults.uniform(d_bursts_taken, 0) < d_all.late_rate ? 0
                   : d_faults.uniform(d_bursts_taken, 4) < d_all.underflow_rate
                       ? d_own.packet_samples
                       : std::numeric_limits<std::size_t>::max();
    d_loses_packet = d_faults.uniform(d_bursts_taken, 5) < d_all.packet_loss_rate;
    ++d_bursts_taken;
    d_amplitude = amplitude_of(gain_db - d_own.tx_reference_db);
    d_saturation = std::min(1.5f, amplitude_of(d_own.compression_db - gain_db) / 2);
    d_droop = {};
    d_mixer = 1; // its phase starts again with every burst
    d_mixer_step = std::polar(1.0, 2 * pi * dsp_frequency / d_all.sample_rate);
}

bool transmitter::admit_packet(double now)
{
    const burst& sent = d_bursts.back();
    if (d_dropped)
        return false;
    if (!sent.samples.empty() && std::exchange(d_loses_packet, false)) {
        report(command::packet_lost, now);
        return false;
    }
    const bool endless = sent.samples.size() > d_all.sample_rate; // we carry only bursts
    const bool in_time = sent.true_end() >= now + d_own.notice + 16 / d_all.sample_rate &&
                         sent.true_end() >= d_discarding_until - 0.5 / d_all.sample_rate;
    const bool starved = d_starved_at == 0 || sent.samples.size() == d_starved_at;
    if (in_time && !endless && !starved)
        return d_began = true;
    if (d_own.checking_rate && !d_began)
        report_late_packet(now);
    else
        report(d_began ? command::underflow : command::burst_late, now);
    d_dropped = drops_whole_burst || endless;
    return false;
}

cfloat transmitter::shape(cfloat value)
{
    if (droops)
        value = d_droop.pass(value);
    value = gr::cooprelay::times(value, cfloat(d_mixer));
    d_mixer *= d_mixer_step;
    value += gr::cooprelay::times(cfloat(d_own.tx_image), std::conj(value)) + cfloat(d_own.tx_dc);
    // Rapp's amplifier, with a smoothness of 2.
    const float drive = gr::cooprelay::power_of(value) / (d_saturation * d_saturation);
    const double age = d_bursts.back().samples.size() / d_all.sample_rate;
    const float settled = age < d_all.settling_seconds ? age / d_all.settling_seconds : 1;
    return value * (d_amplitude * settled / std::sqrt(std::sqrt(1 + drive * drive)));
}

void transmitter::take(const message& packet, double now)
{
    if (!d_open)
        open(packet, now);
    std::vector<cfloat>& samples = d_bursts.back().samples;
    for (int i = 0; i < packet.count && !d_dropped; ++i) {
        if (samples.size() % d_own.packet_samples == 0)
            d_sending = admit_packet(now);
        const cfloat value(packet.samples[i].real, packet.samples[i].imag);
        samples.push_back(d_sending ? shape(value / full_scale) : 0);
    }
    if (!(packet.flags & end_of_burst))
        return;
    d_open = false;
    // The output stops as the last sample enters the converter's filters.
    samples.resize(samples.size() - std::min<std::size_t>(samples.size(), d_all.cut_tail));
    if (d_sending)
        report(command::burst_sent, now);
}

void transmitter::report(command what, double now)
{
    d_reports.emplace_back(what, std::max(now, d_bursts.back().true_end()));
}

// An X3xx or N3xx interpolates first, and then drops and reports each of the many packets that
// this makes. That takes as long as sending them would.
void transmitter::report_late_packet(double now)
{
    const double start = std::max({ now, d_bursts.back().true_end(), d_discarding_until });
    const int packets = std::ceil(d_own.checking_rate / d_all.sample_rate);
    const double seconds = d_own.packet_samples / d_bursts.back().true_rate;
    for (int packet = 0; packet < packets; ++packet)
        d_reports.emplace_back(command::burst_late, start + seconds * packet / packets);
    d_discarding_until = start + seconds;
}

void transmitter::send_reports(double now, const outlet& host)
{
    constexpr std::size_t most_waiting = 100000; // beyond this the host is not reading them at all
    for (; !d_reports.empty() && d_reports.front().second <= now; d_reports.pop_front()) {
        message status;
        status.what = d_reports.front().first;
        status.time_ns = d_clock.time_ns_at(d_reports.front().second);
        if (!host(status) && d_reports.size() < most_waiting)
            return;
    }
}

} // namespace testbed

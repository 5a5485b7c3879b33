// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

#include <algorithm>
#include <utility>

namespace testbed {

radio::radio(const settings& all, int index)
    : d_all(all),
      d_own(all.radios[index]),
      d_faults(all.seed, purpose::faults, index),
      d_clock(all, index),
      d_receiver(all, index, d_clock),
      d_transmitter(all, index, d_clock),
      d_lo_phase{ d_own.rx_phase, d_own.tx_phase }
{
}

void radio::set_clock(double true_time, std::int64_t time_ns)
{
    d_clock.set_clock(true_time, time_ns);
    d_receiver.restart(true_time, d_receiving);
}

void radio::close()
{
    d_receiving = d_shared_pps = d_transmitter.drops_whole_burst = false;
    d_receiver.limit_packets();
    d_transmitter.abandon_burst();
}

void radio::take(message& request, double now)
{
    const bool transmitting = request.flags & transmit_side;
    const std::int64_t time_ns = d_clock.time_ns_at(now);
    switch (request.what) {
    case command::samples:
        return d_transmitter.take(request, now);
    case command::start_receiving:
    case command::stop_receiving:
        d_receiving = request.what == command::start_receiving;
        d_has_received = true;
        return d_receiver.restart(now, false);
    case command::set_packet_samples:
        d_receiver.limit_packets(request.value);
        break;
    case command::set_buffer_samples:
        d_receiver.fix_packets(request.value);
        break;
    case command::set_frequency:
        d_frequency[transmitting] = request.value + d_own.mistuning_hz;
        if (d_has_received) // a synthesiser locks at a new phase whenever it is tuned again
            d_lo_phase[transmitting] = 2 * pi * d_faults.uniform(++d_tunings, 2);
        break;
    case command::set_dsp_frequency:
        (transmitting ? d_transmitter.dsp_frequency : d_receiver.dsp_frequency) = request.value;
        break;
    case command::set_droop:
        d_transmitter.droops = d_receiver.droops = request.value;
        break;
    case command::set_drops_whole_burst:
        d_transmitter.drops_whole_burst = request.value;
        break;
    case command::set_gain:
        (transmitting ? d_transmitter.gain_db : d_receiver.gain_db) = request.value;
        break;
    case command::set_external_clock:
        d_clock.lock_to_shared_reference(request.value);
        break;
    case command::set_shared_pps:
        d_shared_pps = request.value;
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
    d_own.model.copy(request.name, sizeof request.name - 1);
}

void radio::advance(double from, double to)
{
    d_clock.advance(from, to);
    // A radio's own PPS comes at a moment of its own.
    const double lag = d_shared_pps ? 0 : d_own.clock_origin - std::floor(d_own.clock_origin);
    if (const double edge = std::floor(to - lag) + lag; edge > from) {
        if (d_time_at_pps)
            set_clock(edge, *std::exchange(d_time_at_pps, std::nullopt));
        d_last_pps_ns = d_clock.time_ns_at(edge);
    }
    d_transmitter.forget_before(from - 1e-3);
}

bool radio::sends_throughout(double from, double to) const
{
    return std::any_of(bursts().begin(), bursts().end(), [&](const burst& sent) {
        return sent.true_start <= from && sent.true_end() >= to;
    });
}

double radio::phase(bool transmitting, double true_time, int step) const
{
    const double cycles = d_frequency[transmitting] * d_clock.gain_at(true_time);
    return d_lo_phase[transmitting] + 2 * pi * (cycles - std::floor(cycles)) +
           d_clock.phase_noise(d_frequency[transmitting], step);
}

} // namespace testbed

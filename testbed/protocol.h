// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>

// What passes between a host and its radio in the medium: settings, samples, times and status, and
// nothing of the channel.
namespace testbed {

enum class command : std::int32_t {
    // The first message on a connection says what it is for. Its text names the radio.
    open_control,
    open_receive,
    open_transmit,
    // On the control connection. Each is answered with a value or a time.
    //! The answer's text names the radio's model.
    get_rate,
    //! Of the synthesiser; then of the digital mixer, which adds to it.
    set_frequency,
    set_dsp_frequency,
    //! Whether the converters' ratio is odd, which leaves their CIC filters uncompensated.
    set_droop,
    //! Whether the rest of a late burst is dropped too, as with underflow_policy=next_burst.
    set_drops_whole_burst,
    //! Whether the PPS is the one that all radios share, and not the radio's own.
    set_shared_pps,
    //! The most samples that a receive packet may hold, as with the stream argument spp.
    set_packet_samples,
    //! The samples that each must hold, on a radio whose driver fills buffers of one size.
    set_buffer_samples,
    set_gain,
    set_external_clock,
    get_time,
    get_pps_time,
    set_time,
    set_time_at_pps,
    // Streams, and the transmitter's status.
    start_receiving,
    stop_receiving,
    samples,
    burst_sent,
    burst_late,
    underflow,
    packet_lost,
    refused,
};

enum flag : std::int32_t { transmit_side = 1, has_time = 2, end_of_burst = 4, after_gap = 8 };

struct sample {
    std::int16_t real, imag;
};

constexpr int max_samples = 4096;
constexpr float full_scale = 32767;

inline std::int16_t to_integer(float part, float step = 1)
{
    // Adding and removing this leaves a float rounded to a whole number.
    constexpr float rounder = 0x1.8p23f;
    const float steps = std::max(-2.f, std::min(part, 2.f)) * (full_scale / step);
    return std::int16_t(std::clamp((steps + rounder - rounder) * step, -full_scale, full_scale));
}

inline sample to_sample(std::complex<float> value)
{
    return { to_integer(value.real()), to_integer(value.imag()) };
}

inline std::complex<float> to_complex(sample value)
{
    return std::complex<float>(value.real, value.imag) * (1 / full_scale);
}

struct message {
    command what{};
    std::int32_t flags = 0;
    std::int64_t time_ns = 0;
    double value = 0;
    std::int32_t count = 0;
    char name[28] = {};
    sample samples[max_samples];

    std::size_t size() const { return offsetof(message, samples) + count * sizeof(sample); }
};

//! Takes a message for a host, and returns false if the host has no room for it.
using outlet = std::function<bool(const message&)>;

} // namespace testbed

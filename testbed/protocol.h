// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <system_error>

// What passes between the driver and the medium, over local packet sockets. It is what passes
// between a host and a radio: settings, samples, times and status, and nothing of the channel.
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

//! Owns one end of a connection.
class connection
{
public:
    enum result { done, would_block, closed };

    explicit connection(int descriptor = -1) : d_descriptor(descriptor) {}
    connection(connection&& other) noexcept { std::swap(d_descriptor, other.d_descriptor); }
    connection& operator=(connection other)
    {
        std::swap(d_descriptor, other.d_descriptor);
        return *this;
    }
    ~connection()
    {
        if (d_descriptor >= 0)
            close(d_descriptor);
    }

    int descriptor() const { return d_descriptor; }

    result send(const message& what, int flags = MSG_DONTWAIT) const
    {
        return outcome(::send(d_descriptor, &what, what.size(), flags | MSG_NOSIGNAL));
    }

    result receive(message& into) const
    {
        const ssize_t size = recv(d_descriptor, &into, sizeof into, MSG_DONTWAIT);
        const bool sound = into.count >= 0 && std::size_t(size) == into.size();
        return size > 0 && !sound ? closed : outcome(size);
    }

private:
    static result outcome(ssize_t size)
    {
        return size > 0                                          ? done
               : size < 0 && (errno == EAGAIN || errno == EINTR) ? would_block
                                                                 : closed;
    }

    int d_descriptor = -1;
};

//! \p attach is bind or connect.
template <typename Attach>
connection local_socket(const std::string& path, int options, Attach attach)
{
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    if (path.size() >= sizeof address.sun_path)
        throw std::runtime_error("the medium's socket path must be under 108 bytes, got " + path);
    path.copy(address.sun_path, path.size());
    connection made(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | options, 0));
    if (attach(made.descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address))
        throw std::system_error(errno, std::generic_category(), "the medium's socket " + path);
    return made;
}

} // namespace testbed

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "protocol.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

// The local packet sockets between the driver and the medium's process.

namespace testbed {

//! Owns one end of a connection.
class connection
{
public:
    enum result { done, would_block, closed };

    connection() = default;
    explicit connection(int descriptor) : d_descriptor(descriptor) {}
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

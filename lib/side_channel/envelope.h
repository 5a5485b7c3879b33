// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/notify.h"

#include <gnuradio/cooprelay/api.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

// What the messages over a LAN and over the air share. Bytes are held in strings.

namespace gr::cooprelay {

//! What became of a message that was received. Only the air damages one beyond its MAC's reach.
enum class fate { accepted, malformed, forged, replayed, damaged };

//! Any thread may read it.
class COOPRELAY_API fate_counts
{
public:
    //! Returns how many have had this fate.
    std::uint64_t add(fate which) { return ++d_counts[int(which)]; }
    //! From `accepted` to \p last.
    std::map<std::string, std::uint64_t> by_name(fate last) const;

private:
    std::array<std::atomic<std::uint64_t>, 5> d_counts{};
};

//! Writes the first warning on each subject to stderr, as the commands do.
COOPRELAY_API notifier stderr_notifier();

//! The first \p size bytes of the HMAC-SHA-256.
std::string mac_of(const std::string& key, std::string_view text, std::size_t size);
//! Takes a time that does not tell where they differ.
bool macs_agree(std::string_view one, std::string_view other);

std::string big_endian(std::uint64_t number, int size);
std::uint64_t number_in(std::string_view bytes);

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "envelope.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>

#include <cstdio>
#include <memory>
#include <set>
#include <stdexcept>

namespace gr::cooprelay {

std::map<std::string, std::uint64_t> fate_counts::by_name(fate last) const
{
    constexpr const char* names[] = { "accepted", "malformed", "forged", "replayed", "damaged" };
    std::map<std::string, std::uint64_t> counts;
    for (int which = 0; which <= int(last); ++which)
        counts[names[which]] = d_counts[which];
    return counts;
}

notifier stderr_notifier()
{
    return [said = std::make_shared<std::set<std::string>>()](const std::string& subject,
                                                              const std::string& text) {
        if (said->insert(subject).second) // in one piece, since threads share the stream
            std::fputs(("cooprelay: warning: " + text + "\n").c_str(), stderr);
    };
}

std::string mac_of(const std::string& key, std::string_view text, std::size_t size)
{
    unsigned char digest[EVP_MAX_MD_SIZE];
    const auto* bytes = reinterpret_cast<const unsigned char*>(text.data());
    if (!HMAC(EVP_sha256(), key.data(), key.size(), bytes, text.size(), digest, nullptr))
        throw std::runtime_error("OpenSSL cannot compute an HMAC-SHA-256");
    return { digest, digest + size };
}

bool macs_agree(std::string_view one, std::string_view other)
{
    return one.size() == other.size() && CRYPTO_memcmp(one.data(), other.data(), one.size()) == 0;
}

std::string big_endian(std::uint64_t number, int size)
{
    std::string bytes(size, 0);
    for (int place = size - 1; place >= 0; --place, number >>= 8)
        bytes[place] = char(number);
    return bytes;
}

std::uint64_t number_in(std::string_view bytes)
{
    std::uint64_t number = 0;
    for (const unsigned char byte : bytes)
        number = number << 8 | byte;
    return number;
}

} // namespace gr::cooprelay

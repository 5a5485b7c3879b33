// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "envelope.h"
#include "feedback/word.h"

#include <cstdint>
#include <optional>
#include <variant>

// The messages over a LAN, as bytes. docs/formats.md has the layout.

namespace gr::cooprelay {

struct COOPRELAY_API lan_message {
    //! `signs` and `phases` are for listeners that cannot take a `word`, which names its slot.
    enum kinds { hello, signs, acknowledgement, phases, word };
    static constexpr int nonce_bytes = 8, acknowledgement_bytes = 141, largest_bytes = 16384;

    int kind;
    std::string body = {}, nonce = {};
    std::uint64_t counter = 0;

    static lan_message of_word(const feedback_word& given, bool with_slot);
    //! Empty unless the body is a sound word.
    std::optional<feedback_word> to_word() const;

    std::string sealed(const std::string& key) const;
    //! Whatever \p data holds: a sound message, or why it is none.
    static std::variant<lan_message, fate> opened(std::string_view data, const std::string& key);
};

} // namespace gr::cooprelay

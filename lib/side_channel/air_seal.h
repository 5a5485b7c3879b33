// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "envelope.h"
#include "feedback/word.h"

#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <variant>
#include <vector>

// The messages over the air, as bytes. docs/formats.md has the layout.

namespace gr::cooprelay {

struct COOPRELAY_API air_message {
    //! All but a word are pieces of an acknowledgement, for the source.
    enum kinds { word, progress, held };

    int kind;
    std::uint64_t content;
    //! With sub-bands a word's bits are here, behind the content.
    std::string long_word = {};

    //! It names the word's slot if there is room for that.
    static air_message of_word(const feedback_word& given, const frame_format& format);
    feedback_word to_word(const frame_format& format) const;
    //! Of a piece: the relay that is to pass it on.
    int repeater() const { return content >> 54; }
};

/*!
 * \brief One end's key and counter. Times are seconds of the Unix epoch.
 *
 * Nothing travels towards the destination, so there can be no nonce. A message is new if its
 * counter has risen, and the counter is the time of day, of which only the low bits are sent.
 */
class COOPRELAY_API air_seal
{
public:
    air_seal(const burst_format& format, std::string key);

    //! False while messages come faster than the counter may rise.
    bool may_close(double now) const;
    std::vector<std::uint8_t> close(const air_message& message, double now);
    //! Whatever \p data holds: a new message, or why it is none.
    std::variant<air_message, fate> open(const std::vector<std::uint8_t>& data, double now);

private:
    std::string mac(const std::string& text, std::int64_t counter) const;

    const std::string d_key, d_network;
    const std::size_t d_text_bytes, d_long_word_bytes;
    std::int64_t d_newest = 0;
};

} // namespace gr::cooprelay

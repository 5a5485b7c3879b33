// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "part.h"

#include <gnuradio/logger.h>

#include <algorithm>

// What must hold between the blocks of a network. docs/checks.md lists every rule.
namespace gr::cooprelay::wiring {

struct finding {
    //! No sensible result can follow. Otherwise the user may mean it, and is warned.
    bool fatal;
    std::string rule, text;
    const part* at;
};

//! Keeps the first finding of each rule, since one slip often shows at every relay.
class findings : public std::vector<finding>
{
public:
    void add(bool fatal, const char* rule, const part& at, const std::string& text)
    {
        const auto same = [&](const finding& old) {
            return old.rule == rule && old.fatal == fatal;
        };
        if (std::none_of(begin(), end(), same))
            push_back({ fatal, rule, text, &at });
    }

    void warn(const char* rule, const part& at, const std::string& text)
    {
        add(false, rule, at, text);
    }
};

void check_formats(const part& block, findings& found);
void check_streams(const part& block, findings& found);
void check_restart(const part& block, findings& found);
void check_relays(const part& block, findings& found);
void check_side_input(const part& block, findings& found);
void check_powers(const network& all, findings& found);
void check_feedback(const part& block, findings& found);
void check_equalisers(const part& sounder, const network& all, findings& found);

//! Whether this is a counter whose inputs all come from blocks that have not run before.
bool counts_for_new_blocks(const part& block);

//! Its block treats the stream as plain symbols, without frames.
inline bool is_bare(const frame_format& format)
{
    return format.sounding_symbols() == 0 && format.pilot_symbols() == 0;
}

//! Whether it takes the sum of the relays' signals.
inline bool is_at_destination(const part& block)
{
    return is_any(block,
                  { role::estimator, role::probe, role::combiner, role::differential_decoder });
}

//! The blocks from the relay before, or the source, up to \p block.
inline parts hop_into(const part& block) { return upstream_until(block, role::relay); }

} // namespace gr::cooprelay::wiring

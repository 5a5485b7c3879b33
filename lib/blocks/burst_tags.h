// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "messages.h"
#include "waveform/burst_demodulator.h"
#include "waveform/radio_time.h"

#include <pmt/pmt.h>

#include <optional>

// gr-uhd's time tags, and ours that carries a burst's arrival through a relay.
namespace gr::cooprelay {

inline pmt::pmt_t time_to_pmt(const radio_time& time)
{
    return pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction));
}

inline std::optional<radio_time> parse_time(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) < 2)
        return std::nullopt;
    const auto seconds = to_count(pmt::tuple_ref(value, 0));
    const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
    if (!seconds || *seconds >> 40 || !pmt::is_real(fraction) ||
        !(std::abs(pmt::to_double(fraction)) <= 1))
        return std::nullopt;
    return radio_time{ std::int64_t(*seconds), pmt::to_double(fraction) };
}

//! How long before a slot the clock announces it.
inline double slot_notice(const burst_format& format)
{
    return format.turnaround() + 2 * format.period();
}

struct arrival {
    //! Of the centre of the first sync symbol.
    radio_time time;
    carrier found_on;

    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(time.seconds),
                               pmt::from_double(time.fraction),
                               pmt::from_double(found_on.phase),
                               pmt::from_double(found_on.offset));
    }

    static std::optional<arrival> parse(const pmt::pmt_t& value)
    {
        const auto time = parse_time(value);
        if (!time || pmt::length(value) != 4)
            return std::nullopt;
        return arrival{ *time,
                        { pmt::to_double(pmt::tuple_ref(value, 2)),
                          pmt::to_double(pmt::tuple_ref(value, 3)) } };
    }
};

} // namespace gr::cooprelay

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

//! A message from a USRP sink's `async_msgs`.
struct transmit_report {
    bool acknowledges = false;
    //! Whether a burst, or a part of one, came too late to be sent.
    bool refuses = false;
    std::optional<radio_time> time;

    static transmit_report parse(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_dict(pmt::cdr(message)))
            return {};
        const auto events = pmt::dict_ref(pmt::cdr(message), pmt::mp("event_code"), pmt::PMT_NIL);
        const auto time = pmt::dict_ref(pmt::cdr(message), pmt::mp("time_spec"), pmt::PMT_NIL);
        const auto has = [&](const char* event) {
            return pmt::is_pair(events) && pmt::list_has(events, pmt::mp(event));
        };
        return { has("burst_ack"),
                 has("time_error") || has("underflow") || has("underflow_in_packet"),
                 pmt::is_pair(time) ? parse_time(pmt::make_tuple(pmt::car(time), pmt::cdr(time)))
                                    : std::nullopt };
    }
};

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

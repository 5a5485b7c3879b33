// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "waveform/burst_demodulator.h"
#include "waveform/radio_time.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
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

//! Tells a radio's time by counting its samples from the newest `rx_time`.
class stream_time
{
public:
    explicit stream_time(double sample_rate) : d_sample_rate(sample_rate) {}

    //! The time once \p reader has taken the next \p count samples of its \p input.
    radio_time after(gr::block& reader, int input, int count)
    {
        const std::uint64_t first = reader.nitems_read(input);
        reader.detail()->get_tags_in_range(
            d_tags, input, first, first + count, names().rx_time, reader.unique_id());
        for (const gr::tag_t& tag : d_tags)
            if (const auto time = parse_time(tag.value)) {
                d_origin = *time;
                d_origin_sample = tag.offset;
            }
        return d_origin + (first + count - d_origin_sample) / d_sample_rate;
    }

private:
    const double d_sample_rate;
    std::vector<gr::tag_t> d_tags;
    radio_time d_origin;
    std::uint64_t d_origin_sample = 0;
};

//! A message from a USRP sink's `async_msgs`.
struct transmit_report {
    bool acknowledges = false;
    //! Whether a burst, or a part of one, came too late to be sent.
    bool refuses = false;
    //! Whether a packet was lost on its way to the radio.
    bool misses_packet = false;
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
                 has("seq_error") || has("seq_error_in_burst"),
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

    //! When a relay is to send it on, by the relay's clock.
    radio_time relayed_at(const burst_format& format) const
    {
        if (format.shared_clock())
            return time.rounded(format.periods_per_second()) + format.turnaround();
        return later(format, format.turnaround());
    }

    //! The time that the source's clock puts \p seconds after this one.
    radio_time later(const burst_format& format, double seconds) const
    {
        // One oscillator drives carrier and clock, so the source's clock is this much faster.
        const double carrier = format.options().frequency;
        const double faster =
            carrier ? found_on.offset * format.symbol_rate() / (2 * pi * carrier) : 0;
        return time + seconds / (1 + faster);
    }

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

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "node/burst_listener.h"
#include "node/burst_sender.h"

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

//! Gives \p listener up to \p count samples of the first input of \p reader, and consumes them. It
//! stops at a time tag, so that no burst is pieced together across a gap.
inline void feed(burst_listener& listener, gr::block& reader, const cfloat* in, int count)
{
    const std::uint64_t first = reader.nitems_read(0);
    std::vector<gr::tag_t> tags;
    reader.detail()->get_tags_in_range(
        tags, 0, first, first + count, names().rx_time, reader.unique_id());
    for (const gr::tag_t& tag : tags)
        if (tag.offset > first)
            count = std::min<int>(count, tag.offset - first);
        else if (const auto time = parse_time(tag.value))
            listener.restart_at(*time);
    listener.hear(in, count);
    reader.consume(0, count);
}

//! From a message of a USRP sink's `async_msgs`.
inline transmit_report parse_transmit_report(const pmt::pmt_t& message)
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

inline pmt::pmt_t to_pmt(const arrival& arrived)
{
    return pmt::make_tuple(pmt::from_uint64(arrived.time.seconds),
                           pmt::from_double(arrived.time.fraction),
                           pmt::from_double(arrived.found_on.phase),
                           pmt::from_double(arrived.found_on.offset));
}

inline std::optional<arrival> parse_arrival(const pmt::pmt_t& value)
{
    const auto time = parse_time(value);
    if (!time || pmt::length(value) != 4)
        return std::nullopt;
    return arrival{ *time,
                    { pmt::to_double(pmt::tuple_ref(value, 2)),
                      pmt::to_double(pmt::tuple_ref(value, 3)) } };
}

} // namespace gr::cooprelay

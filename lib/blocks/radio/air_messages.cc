// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_messages.h"

#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "waveform/message_code.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace gr::cooprelay {
namespace {

class message_encoder : public guarded_block
{
public:
    explicit message_encoder(const burst_format& format)
        : guarded_block("message_encoder", complex_streams(), complex_streams()), d_format(format)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(message_symbols(format.message_bytes()));
        on_message(names().message, [this](const pmt::pmt_t& message) {
            d_slot = to_count(pmt::car(message));
            d_message = pmt::u8vector_elements(pmt::cdr(message));
            d_message.resize(d_format.message_bytes());
        });
    }

    void forecast(int, gr_vector_int& required) override { required[0] = !due(); }

private:
    //! The slot that the waiting message answers: the one that it names, or else the newest. A
    //! word is ready before its own burst has ended, so the burst before that can give the time.
    std::optional<std::uint64_t> due() const
    {
        if (d_message.empty() || !d_arrival)
            return std::nullopt;
        const std::uint64_t slot = d_slot.value_or(d_arrival_slot);
        const bool is_open = slot >= d_first_unanswered && slot <= d_arrival_slot + 1;
        return is_open ? std::optional(slot) : std::nullopt;
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star&,
                const gr_vector_void_star& outputs) override
    {
        note_arrival(available[0]);
        consume_each(available[0]);
        const auto slot = due();
        if (!slot)
            return 0;
        d_first_unanswered = *slot + 1;
        arrival answered = *d_arrival;
        answered.time =
            answered.later(d_format, std::int64_t(*slot - d_arrival_slot) * d_format.period());
        add_item_tag(0, nitems_written(0), names().arrival, answered.to_pmt());
        const std::vector<cfloat> symbols = encode_message(std::exchange(d_message, {}));
        std::copy(symbols.begin(), symbols.end(), static_cast<cfloat*>(outputs[0]));
        return symbols.size();
    }

    void note_arrival(int count)
    {
        std::vector<gr::tag_t> slots, times;
        get_tags_in_window(slots, 0, 0, count, names().slot);
        get_tags_in_window(times, 0, 0, count, names().arrival);
        if (slots.empty() || times.empty())
            return;
        const std::uint64_t slot = pmt::to_uint64(slots.back().value);
        if (slot < std::exchange(d_arrival_slot, slot)) // a new receiver counts from 0
            d_first_unanswered = 0;
        d_arrival = arrival::parse(times.back().value);
    }

    const burst_format d_format;
    std::optional<arrival> d_arrival;
    std::uint64_t d_arrival_slot = 0, d_first_unanswered = 0;
    std::optional<std::uint64_t> d_slot;
    std::vector<std::uint8_t> d_message;
};

class message_decoder : public guarded_block
{
public:
    explicit message_decoder(const burst_format& format)
        : guarded_block("message_decoder", complex_streams(), no_streams()),
          d_bytes(format.message_bytes())
    {
        message_port_register_out(names().message);
    }

private:
    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        const int count = std::min<int>(available[0], message_symbols(d_bytes) - d_symbols.size());
        d_symbols.insert(d_symbols.end(), in, in + count);
        consume_each(count);
        if (int(d_symbols.size()) == message_symbols(d_bytes)) {
            const auto bytes = decode_message(std::exchange(d_symbols, {}).data(), d_bytes);
            message_port_pub(names().message,
                             bytes ? pmt::init_u8vector(d_bytes, *bytes) : pmt::PMT_F);
        }
        return 0;
    }

    const int d_bytes;
    std::vector<cfloat> d_symbols;
};

} // namespace

std::shared_ptr<guarded_block> make_message_encoder(const burst_format& format)
{
    return gnuradio::make_block_sptr<message_encoder>(format);
}

std::shared_ptr<guarded_block> make_message_decoder(const burst_format& format)
{
    return gnuradio::make_block_sptr<message_decoder>(format);
}

} // namespace gr::cooprelay

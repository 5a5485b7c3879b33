// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_messages.h"

#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "waveform/message_code.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

namespace gr::cooprelay {
namespace {

class message_encoder : public guarded_block
{
public:
    explicit message_encoder(const burst_format& format)
        : guarded_block("message_encoder", complex_streams(), complex_streams()),
          d_bytes(format.message_bytes())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(message_symbols(d_bytes));
        on_message(names().message, [this](const pmt::pmt_t& message) {
            d_slot = to_count(pmt::car(message));
            d_message = pmt::u8vector_elements(pmt::cdr(message));
            d_message.resize(d_bytes);
        });
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = due() == d_arrivals.end();
    }

private:
    using arrivals = std::map<std::uint64_t, pmt::pmt_t>;

    //! The burst that the waiting message answers: the one that it names, or else the newest.
    arrivals::iterator due()
    {
        if (d_message.empty() || d_arrivals.empty())
            return d_arrivals.end();
        return d_slot ? d_arrivals.find(*d_slot) : std::prev(d_arrivals.end());
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star&,
                const gr_vector_void_star& outputs) override
    {
        note_arrivals(available[0]);
        consume_each(available[0]);
        const auto answered = due();
        if (answered == d_arrivals.end())
            return 0;
        add_item_tag(0, nitems_written(0), names().arrival, answered->second);
        d_arrivals.erase(d_arrivals.begin(), std::next(answered));
        const std::vector<cfloat> symbols = encode_message(std::exchange(d_message, {}));
        std::copy(symbols.begin(), symbols.end(), static_cast<cfloat*>(outputs[0]));
        return symbols.size();
    }

    void note_arrivals(int count)
    {
        constexpr std::size_t most_kept = 64;
        std::vector<gr::tag_t> slots, times;
        get_tags_in_window(slots, 0, 0, count, names().slot);
        get_tags_in_window(times, 0, 0, count, names().arrival);
        for (std::size_t i = 0; i < std::min(slots.size(), times.size()); ++i)
            d_arrivals[pmt::to_uint64(slots[i].value)] = times[i].value;
        while (d_arrivals.size() > most_kept)
            d_arrivals.erase(d_arrivals.begin());
    }

    const int d_bytes;
    arrivals d_arrivals;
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

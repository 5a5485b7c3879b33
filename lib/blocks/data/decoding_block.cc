// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding_block.h"

#include "blocks/common/streams.h"

#include <gnuradio/buffer.h>

namespace gr::cooprelay {
namespace {

class open_ends_impl : public gr::block
{
public:
    open_ends_impl()
        : gr::block(
              "open_ends", gr::io_signature::makev(3, 3, { 1, sizeof(cfloat), 1 }), no_streams())
    {
    }

    void forecast(int, gr_vector_int& required) override { required.assign(required.size(), 0); }

    int general_work(int,
                     gr_vector_int& available,
                     gr_vector_const_void_star&,
                     gr_vector_void_star&) override
    {
        for (std::size_t port = 0; port < available.size(); ++port)
            consume(port, available[port]);
        return 0;
    }
};

class symbol_decoder : public decoding_block
{
public:
    symbol_decoder(const frame_format& its_format, bool has_packets)
        : decoding_block("symbol_decoder", its_format, has_packets)
    {
    }

private:
    void describe(wiring::part& whole) const override
    {
        describe_decoders(whole, whole.stages.emplace_back());
    }
    int needed() const override { return 1; }

    int equalise(const gr_vector_const_void_star& inputs,
                 int available,
                 cfloat* out,
                 int space,
                 tag_list& tags) override
    {
        const int count = std::min(available, space);
        std::copy_n(static_cast<const cfloat*>(inputs[0]), count, out);
        get_tags_in_window(tags, 0, 0, count);
        consume_each(count);
        return count;
    }
};

} // namespace

std::shared_ptr<decoding_block> decoding_block::for_symbols(const frame_format& format,
                                                            bool has_packets)
{
    return gnuradio::make_block_sptr<symbol_decoder>(format, has_packets);
}

gr::block_sptr decoding_block::open_ends() { return gnuradio::make_block_sptr<open_ends_impl>(); }

decoding_block::decoding_block(const std::string& name,
                               const frame_format& its_format,
                               bool has_packets,
                               int inputs)
    : guarded_block(
          name,
          complex_streams(inputs),
          gr::io_signature::makev(
              3, 4, { 1, sizeof(cfloat), 1, its_format.bits_per_symbol() * int(sizeof(float)) })),
      format(its_format),
      d_has_packets(has_packets),
      d_soft(format.bits_per_symbol()),
      d_codewords(format),
      d_packets(format)
{
    set_tag_propagation_policy(TPP_CUSTOM);
    for (const int port : { symbols, bytes, soft_bits })
        set_min_output_buffer(port, min_output_buffer(labels));
    message_port_register_out(names().pdus);
}

bool decoding_block::start()
{
    d_written = 0;
    return guarded_block::start();
}

bool decoding_block::is_read(output port) const
{
    return port == soft_bits ? detail()->noutputs() > port : detail()->output(port)->nreaders() > 1;
}

void decoding_block::forecast(int, gr_vector_int& required)
{
    required.assign(required.size(), has_output_waiting() ? 0 : needed());
}

int decoding_block::process(int space,
                            const gr_vector_int& available,
                            const gr_vector_const_void_star& inputs,
                            const gr_vector_void_star& outputs)
{
    if (!has_output_waiting()) {
        auto* equalised = static_cast<cfloat*>(outputs[symbols]);
        auto* decided = static_cast<std::uint8_t*>(outputs[labels]);
        d_tags.clear();
        const int count = equalise(
            inputs, std::min(available.front(), available.back()), equalised, space, d_tags);
        if (is_read(soft_bits))
            d_soft.write(
                equalised, static_cast<float*>(outputs[soft_bits]), count, d_tags, d_written);
        if (format.has_code()) {
            d_codewords.take(equalised, count, d_tags, d_written);
            if (d_has_packets)
                d_packets.take(*this,
                               d_codewords.bits.data(),
                               d_codewords.bits.size(),
                               d_codewords.tags,
                               d_codewords.place,
                               is_read(bytes));
        } else if (d_has_packets || is_read(labels)) {
            decide_labels(format.bits_per_symbol(), equalised, decided, count);
            if (d_has_packets)
                d_packets.take(*this, decided, count, d_tags, d_written, is_read(bytes));
        }
        for (const output port : { labels, symbols, soft_bits })
            if (is_read(port) && !(port == labels && format.has_code())) {
                for (const gr::tag_t& tag : d_tags)
                    add_item_tag(port, tag);
                produce(port, count);
            }
        d_written += count;
    }
    if (d_codewords.has_bits() && is_read(labels))
        produce(
            labels,
            d_codewords.write(*this, labels, static_cast<std::uint8_t*>(outputs[labels]), space));
    else
        d_codewords.drop(d_codewords.bits.size());
    produce(bytes,
            d_packets.write(*this, bytes, static_cast<std::uint8_t*>(outputs[bytes]), space));
    return WORK_CALLED_PRODUCE;
}

void decoding_block::describe_decoders(wiring::part& whole, wiring::part& equaliser) const
{
    using wiring::role;
    equaliser.port = symbols;
    const auto add_decoder = [&](output port) -> wiring::part& {
        wiring::part& decoder = whole.add_stage(role::decoder, format, { &equaliser });
        decoder.format.reset(); // it goes by the labelling alone
        decoder.mode = wiring::labelling_of(format);
        decoder.port = port;
        decoder.index = port == labels;
        return decoder;
    };
    add_decoder(soft_bits).is_read = is_read(soft_bits);
    if (const wiring::part& decoder = add_decoder(labels); d_has_packets) {
        wiring::part& deframer = whole.add_stage(role::deframer, format, { &decoder });
        deframer.port = bytes;
        deframer.is_read = is_read(bytes);
    }
}

} // namespace gr::cooprelay

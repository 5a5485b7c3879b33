// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/deframer.h>

#include "blocks/common/streams.h"
#include "packet_output.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class deframer_impl : public deframer
{
public:
    explicit deframer_impl(const frame_format& format)
        : deframer("deframer", byte_streams(), gr::io_signature::make(0, 1, 1)),
          d_format(format),
          d_packets(format)
    {
        set_tag_propagation_policy(TPP_CUSTOM);
        message_port_register_out(names().pdus);
    }

    std::uint64_t good_packets() const override { return d_packets.reader.good_packets(); }
    std::uint64_t bad_packets() const override { return d_packets.reader.bad_packets(); }

    void forecast(int, gr_vector_int& required) override { required[0] = !d_packets.has_bytes(); }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::deframer;
        part.format = d_format;
        part.is_read = detail()->noutputs() > 0;
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        if (!d_packets.has_bytes()) {
            tag_list tags;
            if (!outputs.empty())
                get_tags_in_window(tags, 0, 0, available[0]);
            d_packets.take(*this,
                           static_cast<const std::uint8_t*>(inputs[0]),
                           available[0],
                           tags,
                           nitems_read(0),
                           !outputs.empty());
            consume_each(available[0]);
        }
        return outputs.empty()
                   ? 0
                   : d_packets.write(*this, 0, static_cast<std::uint8_t*>(outputs[0]), space);
    }

    const frame_format d_format;
    packet_output d_packets;
};

} // namespace

deframer::sptr deframer::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<deframer_impl>(format);
}

} // namespace gr::cooprelay

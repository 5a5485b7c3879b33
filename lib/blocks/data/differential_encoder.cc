// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/differential_encoder.h>

#include "blocks/common/streams.h"
#include "chain/frame_writer.h"
#include "kernel/require.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class differential_encoder_impl : public differential_encoder
{
public:
    explicit differential_encoder_impl(const frame_format& format)
        : differential_encoder("differential_encoder", complex_streams(), complex_streams()),
          d_format(format),
          d_writer(format)
    {
        set_output_multiple(format.group_size());
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::differential_encoder;
        part.format = d_format;
    }

    int process(int total,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        d_writer.encode(
            static_cast<const cfloat*>(inputs[0]), static_cast<cfloat*>(outputs[0]), total);
        consume_each(total);
        return total;
    }

    const frame_format d_format;
    differential_writer d_writer;
};

} // namespace

differential_encoder::sptr differential_encoder::make(const frame_format& format)
{
    require(format.differential(), "scheme", "differential", format.scheme());
    return gnuradio::make_block_sptr<differential_encoder_impl>(format);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/differential_encoder.h>

#include "blocks/common/streams.h"
#include "kernel/differential.h"
#include "kernel/frame_cursor.h"
#include "kernel/require.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

template <int T>
class differential_encoder_impl : public differential_encoder
{
public:
    explicit differential_encoder_impl(const frame_format& format)
        : differential_encoder("differential_encoder", complex_streams(), complex_streams()),
          d_format(format),
          d_cursor(format)
    {
        set_output_multiple(T);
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
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        auto* out = static_cast<cfloat*>(outputs[0]);
        for (int i = 0; i < total; i += T) {
            const auto block = load_block<T>(in + i);
            const bool payload = d_cursor.part() == field::payload;
            d_previous = payload ? differential_encode<T>(d_previous, block) : block;
            store_block<T>(out + i, d_previous);
            d_cursor.advance(T);
        }
        consume_each(total);
        return total;
    }

    const frame_format d_format;
    frame_cursor d_cursor;
    code_block<T> d_previous;
};

} // namespace

differential_encoder::sptr differential_encoder::make(const frame_format& format)
{
    require(format.differential(), "scheme", "differential", format.scheme());
    if (format.group_size() == 1)
        return gnuradio::make_block_sptr<differential_encoder_impl<1>>(format);
    return gnuradio::make_block_sptr<differential_encoder_impl<2>>(format);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/alamouti_encoder.h>

#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "kernel/space_time.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class alamouti_encoder_impl : public alamouti_encoder
{
public:
    explicit alamouti_encoder_impl(int index)
        : alamouti_encoder("alamouti_encoder", complex_streams(), complex_streams()),
          d_conjugates(index % 2 == 1)
    {
        require(index >= 0, "index", "at least 0", index);
        set_output_multiple(2);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::alamouti_encoder;
        part.conjugates = d_conjugates;
    }

    int process(int count,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        forward(1, d_conjugates, in, static_cast<cfloat*>(outputs[0]), count);
        consume_each(count);
        return count;
    }

    const bool d_conjugates;
};

} // namespace

alamouti_encoder::sptr alamouti_encoder::make(int index)
{
    return gnuradio::make_block_sptr<alamouti_encoder_impl>(index);
}

} // namespace gr::cooprelay

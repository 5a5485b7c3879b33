// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/differential_decoder.h>

#include "payload_extractor.h"

namespace gr::cooprelay {
namespace {

class differential_decoder_impl : public payload_extractor<differential_decoder, equaliser>
{
public:
    explicit differential_decoder_impl(const frame_format& format)
        : payload_extractor("differential_decoder", format, 0, [&](const notifier&) {
              return make_differential_equaliser(format);
          })
    {
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::differential_decoder;
        part.format = d_format;
    }
};

} // namespace

differential_decoder::sptr differential_decoder::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<differential_decoder_impl>(format);
}

} // namespace gr::cooprelay

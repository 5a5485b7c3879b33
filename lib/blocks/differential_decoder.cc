// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/differential_decoder.h>

#include "kernel/differential.h"
#include "kernel/require.h"
#include "payload_extractor.h"

namespace gr::cooprelay {
namespace {

template <int T>
class differential_decoder_impl : public payload_extractor<differential_decoder>
{
public:
    explicit differential_decoder_impl(const frame_format& format)
        : payload_extractor("differential_decoder", format)
    {
    }

private:
    //! One scale for the frame keeps each symbol's reliability in its size. The tag undoes
    //! the scale, which gives true soft bits where the noise power is 1.
    float begin_payload(const std::vector<cfloat>& reference) override
    {
        d_previous = load_block<T>(reference.data());
        const float power = power_of_block<T>(d_previous);
        d_scale = power > 0 ? std::sqrt(float(T)) / power : 1;
        return 2 * d_scale * std::sqrt(float(T)); // both blocks of a product are noisy
    }

    void equalise(const cfloat* in, cfloat* out, int count) override
    {
        for (int i = 0; i < count; i += T) {
            const auto received = load_block<T>(in + i);
            const auto symbols = differential_decode<T>(d_previous, received);
            for (int t = 0; t < T; ++t)
                out[i + t] = scaled(symbols[t], d_scale);
            d_previous = received;
        }
    }

    code_block<T> d_previous;
    float d_scale = 1;
};

} // namespace

differential_decoder::sptr differential_decoder::make(const frame_format& format)
{
    require(format.differential(), "scheme", "differential", format.scheme());
    if (format.group_size() == 1)
        return gnuradio::make_block_sptr<differential_decoder_impl<1>>(format);
    return gnuradio::make_block_sptr<differential_decoder_impl<2>>(format);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "space_time.h"

namespace gr::cooprelay {

COOPRELAY_VECTORISED void apply_channel(const cfloat* channel,
                                        int block_size,
                                        const cfloat* __restrict in,
                                        cfloat* __restrict out,
                                        int count)
{
    if (block_size == 1) {
        const auto gain = load_block<1>(channel);
        for (int i = 0; i < count; ++i)
            store_block<1>(out + i, through_channel<1>(gain, load_block<1>(in + i)));
    } else {
        const auto gains = load_block<2>(channel);
        for (int i = 0; i < count; i += 2)
            store_block<2>(out + i, through_channel<2>(gains, load_block<2>(in + i)));
    }
}

COOPRELAY_VECTORISED void
accumulate_faded(cfloat channel, const cfloat* __restrict in, cfloat* __restrict out, int count)
{
    for (int i = 0; i < count; ++i)
        store(out[i], plus(load(out[i]), times(channel, load(in[i]))));
}

COOPRELAY_VECTORISED void forward(
    float weight, bool conjugates, const cfloat* __restrict in, cfloat* __restrict out, int count)
{
    if (conjugates) {
        for (int i = 0; i < count; i += 2) {
            const auto partner = alamouti_partner(load_block<2>(in + i));
            store_block<2>(out + i, { scaled(partner[0], weight), scaled(partner[1], weight) });
        }
    } else {
        for (int i = 0; i < count; ++i)
            store(out[i], scaled(load(in[i]), weight));
    }
}

void forward_rotated(cfloat weight, bool conjugates, const cfloat* in, cfloat* out, int count)
{
    if (weight.imag() == 0)
        return forward(weight.real(), conjugates, in, out, count);
    const cfloat channel[2] = { conjugates ? 0 : weight, weight };
    apply_channel(channel, conjugates ? 2 : 1, in, out, count);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_tracker.h"

#include "constellation.h"

#include <algorithm>

namespace gr::cooprelay {

void channel_tracker::start(const code_block<2>& channel)
{
    d_channel = channel;
    d_inverse = inverse_channel<2>(channel);
    d_filled = 0;
}

void channel_tracker::equalise(const cfloat* in, cfloat* out, int count)
{
    if (d_gain == 0)
        return apply_channel(d_inverse.data(), d_block_size, in, out, count);
    for (int done = 0; done < count;) {
        const int part = std::min(count - done, run - d_filled);
        apply_channel(d_inverse.data(), d_block_size, in + done, out + done, part);
        std::copy_n(out + done, part, &d_equalised[d_filled]);
        d_filled += part;
        done += part;
        if (d_filled == run)
            correct(d_equalised.data());
    }
}

void channel_tracker::blend(const cfloat* in, float share, cfloat* combined, int count)
{
    for (int done = 0; done < count;) {
        const int part = std::min(count - done, run - d_filled);
        apply_channel(d_inverse.data(), d_block_size, in + done, &d_equalised[d_filled], part);
        for (const int end = done + part; done < end; ++done, ++d_filled)
            d_combined[d_filled] = combined[done] =
                scaled(combined[done], 1 - share) + scaled(d_equalised[d_filled], share);
        if (d_filled == run && d_gain > 0)
            correct(d_combined.data());
        d_filled %= run;
    }
}

// What is left between the decisions and the equalised symbols is a channel of its own,
// close to (1, 0). A part of it is folded into the estimate.
void channel_tracker::correct(const cfloat* best)
{
    std::uint8_t labels[run];
    cfloat decided[run], partners[run] = {};
    decide_labels(d_bits, best, labels, run);
    map_labels(d_bits, labels, 1, decided, run);
    if (d_block_size == 2)
        forward(1, true, decided, partners, run);
    code_block<2> error{};
    float energy = 0;
    for (int i = 0; i < run; ++i) {
        error[0] += times(d_equalised[i] - decided[i], conjugate(decided[i]));
        error[1] += times(d_equalised[i] - decided[i], conjugate(partners[i]));
        energy += power_of(decided[i]);
    }
    const code_block<2> left{ 1.f + scaled(error[0], d_gain / energy),
                              scaled(error[1], d_gain / energy) };
    start(through_channel<2>(d_channel, left));
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/constellation.h"
#include "payload_stream.h"

#include <atomic>

namespace gr::cooprelay {

//! Turns equalised symbols into soft bits, with the noise that their tags give.
class soft_output
{
public:
    explicit soft_output(int bits) : d_bits(bits) {}

    //! \param first the place of \p in in the stream that has these \p tags
    void write(const cfloat* in, float* out, int count, const tag_list& tags, std::uint64_t first)
    {
        int done = 0;
        const auto write_until = [&](int end) {
            for (int run; done < end; done += run) {
                run = d_snrs.empty() ? end - done : 1;
                soft_bits(d_bits,
                          in + done,
                          d_snrs.empty() ? noise_power.load()
                                         : 1 / d_snrs[d_place++ % d_snrs.size()],
                          d_degrees_of_freedom,
                          out + done * d_bits,
                          run);
            }
        };
        for (const gr::tag_t& tag : tags) {
            if (tag.key == names().snrs && pmt::is_f32vector(tag.value)) {
                write_until(tag.offset - first);
                d_snrs = pmt::f32vector_elements(tag.value);
                d_place = 0;
            }
            if (!pmt::is_real(tag.value) || pmt::to_double(tag.value) <= 0)
                continue;
            write_until(tag.offset - first);
            if (tag.key == names().noise_power)
                noise_power = pmt::to_double(tag.value);
            else if (tag.key == names().noise_freedom)
                d_degrees_of_freedom = pmt::to_double(tag.value);
        }
        write_until(count);
    }

    std::atomic<float> noise_power{ 1 };

private:
    const int d_bits;
    float d_degrees_of_freedom = 0;
    std::vector<float> d_snrs;
    std::size_t d_place = 0;
};

} // namespace gr::cooprelay

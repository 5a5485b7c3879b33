// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frame_cursor.h"
#include "kernel/vectors.h"
#include "ofdm/delay_lines.h"

namespace gr::cooprelay {

//! What link_stage does to OFDM frames before it adds the noise.
class wideband_links
{
public:
    //! \param first_link keeps the fades of each receiver apart
    wideband_links(const frame_format& format,
                   const delay_profile& profile,
                   int inputs,
                   std::uint64_t seed,
                   std::uint32_t first_link)
        : d_format(format),
          d_inputs(inputs),
          d_link(format, profile),
          d_lines(format, d_link, inputs),
          d_frames(frame_cursor(format).frames_in_flight())
    {
        for (int i = 0; i < inputs; ++i)
            d_histories.emplace_back(seed, first_link + i, d_link.echoes());
    }

    void draw(std::uint64_t frame, const std::vector<link_law>& laws, const fading_motion& motion)
    {
        fades& drawn = fades_of(frame);
        drawn.taps.resize(d_inputs * d_link.taps());
        for (int i = 0; i < d_inputs; ++i) {
            d_link.find_taps(laws[i], d_histories[i].next(motion), &drawn.taps[i * d_link.taps()]);
            d_link.respond(&drawn.taps[i * d_link.taps()],
                           &drawn.gains[i * d_format.subcarriers()]);
        }
    }

    //! \param row measured gains, [subcarrier][input]. They have no echoes to delay.
    void take(std::uint64_t frame, const cfloat* row)
    {
        for (int n = 0; n < d_format.subcarriers(); ++n)
            for (int i = 0; i < d_inputs; ++i)
                fades_of(frame).gains[i * d_format.subcarriers() + n] = *row++;
    }

    //! Whole blocks of the cursor's field, \p offset cells into the \p inputs.
    //! \param clean how many of the first show the gains alone, whatever the echoes
    void carry(const frame_cursor& at,
               const cfloat* const* inputs,
               int offset,
               cfloat* out,
               int count,
               int clean)
    {
        const fades& present = fades_of(at.frame());
        const int block = d_format.block_symbols(), size = d_format.group_size();
        if (!present.taps.empty() && at.at_section_start())
            d_lines.begin(present.taps.data());
        for (int done = 0; done < count; done += block) {
            if (!present.taps.empty())
                d_lines.carry(inputs, offset + done, out + done);
            for (int cell = 0; (present.taps.empty() || done < clean) && cell < block; ++cell) {
                cfloat sum;
                for (int i = 0; i < d_inputs; ++i)
                    sum += times(present.gains[i * d_format.subcarriers() + cell / size],
                                 inputs[i][offset + done + cell]);
                out[done + cell] = sum;
            }
        }
    }

private:
    struct fades {
        //! [input][tap] and [input][subcarrier]
        std::vector<cfloat> taps, gains;
    };

    fades& fades_of(std::uint64_t frame)
    {
        fades& own = d_frames[frame % d_frames.size()];
        own.gains.resize(d_inputs * d_format.subcarriers());
        return own;
    }

    const frame_format d_format;
    const int d_inputs;
    const tapped_link d_link;
    delay_lines d_lines;
    std::vector<scatter_history> d_histories;
    std::vector<fades> d_frames;
};

} // namespace gr::cooprelay

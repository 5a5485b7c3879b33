// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <optional>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Notices that the pilots are not where counting puts them.
 *
 * Pilots that fit no better than noise may only be weak. So the stream is then searched for
 * some frames, and only pilots that stand clearly somewhere else count.
 */
class alignment_watch
{
public:
    explicit alignment_watch(const frame_format& format);

    //! Of one frame's pilots: the share of their power that the channel estimate explains.
    void add_fit(float share);

    //! Takes every sample, with \p position counted from a frame's first pilot. Returns by how
    //! many samples the frames are late, once it is sure that they are.
    std::optional<int> add(const cfloat* samples, int count, int position)
    {
        return d_searching ? search(samples, count, position) : std::nullopt;
    }

private:
    std::optional<int> search(const cfloat* samples, int count, int position);
    std::optional<int> verdict();

    int d_period, d_sounding_shift;
    std::vector<cfloat> d_pilots, d_partners, d_recent;
    std::vector<float> d_fits;
    double d_fit_sum = 0;
    int d_frames = 0, d_rest = 0, d_next_rest = 1;
    long d_searched = 0;
    bool d_searching = false;
};

} // namespace gr::cooprelay

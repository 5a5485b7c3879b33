// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Predicts each path some frames ahead, by a linear filter that it learns from the path.
 *
 * The filter is the least-squares one over about the last 2000 frames, so it needs no model of
 * the fading. Wherever it has lately done worse than the newest estimate, that is used instead.
 */
class path_predictor
{
public:
    path_predictor(int paths, int horizon);

    //! Replaces the \p paths of \p frame by those expected `horizon` frames later. Frames may be
    //! missing.
    void predict(std::uint64_t frame, cdouble* paths);

private:
    static constexpr int order = 12;
    using taps = std::array<cdouble, order>;

    struct track {
        //! Rings, by frame: the estimates, and the prediction made from each.
        std::vector<cdouble> estimates, predictions;
        //! The normal equations; of the matrix only the lower triangle.
        std::array<taps, order> products{};
        taps targets{}, filter{ 1 };
        //! Running sums of squared errors: of the filter, and of using the newest estimate.
        double filter_error = 0, stale_error = 0;

        void solve();
    };

    void add(track& path, cdouble estimate) const;
    taps history(const track& path, int age) const;
    void advance();

    const int d_horizon, d_size;
    std::vector<track> d_tracks;
    std::optional<std::uint64_t> d_last_frame;
    //! The rings' newest place, and the frames in them since they were last emptied.
    int d_newest = 0;
    std::uint64_t d_run = 0;
};

} // namespace gr::cooprelay

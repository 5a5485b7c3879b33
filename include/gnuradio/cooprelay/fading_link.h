// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

struct fading_link_options {
    //! Transmitters that reach this receiver, each over a fade of its own.
    int inputs = 1;
    //! One value for all inputs, or one each. A mean of 0 is Rayleigh fading.
    std::vector<gr_complex> mean{ 0 };
    std::vector<double> variance{ 1 };
    //! Between the fades of consecutive frames, from 0 to 1.
    double correlation = 0;
    double noise_power = 1;
    std::uint64_t seed = 0;
    //! Links with one seed are independent if their ids differ.
    int link_id = 0;
    //! Clarke's fading in place of the correlation: the greatest Doppler shift times the frame's
    //! length, from 0 to 0.5.
    std::optional<double> doppler_per_frame = {};
    //! Measured gains in place of random ones, as [frame][input]. They repeat.
    std::vector<gr_complex> trace = {};
};

/*!
 * \brief Block fading and Gaussian noise at one receiver.
 *
 * With csi "perfect" it leaves the sounding and the first block of pilots free of noise,
 * which makes the destination's estimates exact.
 */
class COOPRELAY_API fading_link : public guarded_block
{
public:
    using sptr = std::shared_ptr<fading_link>;
    static sptr make(const frame_format& format, const fading_link_options& options = {});

    virtual void set_noise_power(double noise_power) = 0;
    //! These take effect with the next frame's fades.
    virtual void set_mean(const std::vector<gr_complex>& mean) = 0;
    virtual void set_variance(const std::vector<double>& variance) = 0;
    virtual void set_correlation(double correlation) = 0;
    virtual void set_doppler_per_frame(std::optional<double> doppler_per_frame) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

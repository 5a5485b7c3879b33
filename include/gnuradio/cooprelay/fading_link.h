// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/delay_profile.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>
#include <memory>

namespace gr::cooprelay {

struct fading_link_options {
    //! The number of transmitters that reach this receiver, from 1 to 64: 1 at a relay, and all the
    //! relays at the destination.
    int inputs = 1;
    //! The complex mean of the gain: one value for all inputs, or one each. 0 gives Rayleigh
    //! fading; otherwise the Rice factor is |mean|² / variance.
    std::vector<gr_complex> mean{ 0 };
    //! The variance of the gain: one value for all inputs, or one each. 0 gives a fixed gain.
    std::vector<double> variance{ 1 };
    //! Of a gain between consecutive frames (a Gauss-Markov model), from 0 for independent fades to
    //! 1 for a fade that never changes.
    double correlation = 0;
    //! The variance of the complex noise in each sample. Other blocks take it to be 1.
    double noise_power = 1;
    //! Fixes the fades and the noise: a whole number from 0.
    std::uint64_t seed = 0;
    //! From 0 to 1000000. Give each link its own: links with the same seed and id draw the same
    //! values.
    int link_id = 0;
    //! Gives Clarke's fading in place of the correlation. It is the greatest Doppler shift in Hz
    //! times a frame's length in seconds, from 0 to 0.5. A walk at 915 MHz with frames of 4 ms is
    //! 0.015.
    std::optional<double> doppler_per_frame = {};
    //! Measured complex gains in place of random ones, shaped (frames, inputs), or with OFDM
    //! (frames, subcarriers, inputs); in C++, row after
    //! row. The rows repeat.
    std::vector<gr_complex> trace = {};
    //! Nakagami's m, from 0.5 to 1000: one value for all inputs, or one each. 1 leaves the gain
    //! Gaussian. Any other needs a mean of 0, and the variance is then the mean power.
    std::vector<double> nakagami_m{ 1 };
    //! The deviation in dB, up to 20, of log-normal shadowing with a median of 0 dB: one value for
    //! all inputs, or one each. It changes as the fades do.
    std::vector<double> shadowing_db{ 0 };
    //! With OFDM: the echoes of every input, as `delay_profile` gives them. Left out, all
    //! subcarriers fade alike.
    delay_profile echoes = {};
};

/*!
 * \brief Block fading and Gaussian noise at one receiver.
 *
 * It multiplies each input stream by a random complex gain of its own, which lasts a frame, and
 * puts out their sum plus noise. If the format's csi is "perfect", it adds no noise to the
 * sounding or the first block of pilots, so the destination's estimates are exact. OFDM symbols
 * pass as samples, with their prefix, through a delay line for each echo.
 */
class COOPRELAY_API fading_link : public guarded_block
{
public:
    using sptr = std::shared_ptr<fading_link>;
    //! \param format the network's frame_format, the same for all its blocks
    static sptr make(const frame_format& format, const fading_link_options& options = {});

    //! Changes the power of the noise.
    //! \param noise_power its variance in each complex sample
    virtual void set_noise_power(double noise_power) = 0;
    //! Changes the mean of the gains, from the next frame's fades on.
    //! \param mean complex: one value for all inputs, or one each
    virtual void set_mean(const std::vector<gr_complex>& mean) = 0;
    //! Changes the variance of the gains, from the next frame's fades on.
    //! \param variance one value for all inputs, or one each
    virtual void set_variance(const std::vector<double>& variance) = 0;
    //! Changes how alike consecutive fades are, from the next frame's on.
    //! \param correlation from 0 (independent) to 1 (the same)
    virtual void set_correlation(double correlation) = 0;
    //! Changes the speed of Clarke's fading, from the next frame's fades on.
    //! \param doppler_per_frame the greatest Doppler shift in Hz times a frame's length in seconds,
    //!        from 0 to 0.5; or None, to use the correlation
    virtual void set_doppler_per_frame(std::optional<double> doppler_per_frame) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

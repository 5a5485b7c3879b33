// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

#include <algorithm>
#include <map>

namespace gr::cooprelay {

struct noise_estimate {
    //! 0 if it is unknown.
    float power = 0;
    //! It is as good as if measured on this many samples.
    float degrees_of_freedom = 0;
};

/*!
 * \brief Improves a frame's measured noise power by what earlier frames of its strength had.
 *
 * The forwarded noise fades with the signal, but otherwise varies less than a measurement on a
 * few samples does. The mean and spread of like frames give an inverse-gamma prior.
 */
class noise_belief
{
public:
    //! Frames count as alike if their \p signal power lies in one octave.
    noise_estimate update(float signal, const noise_estimate& measured)
    {
        constexpr int least_frames = 8, memory = 128;
        constexpr double most_degrees = 100; // so that a real change is followed
        if (!std::isnormal(measured.power) || !std::isnormal(signal) ||
            measured.degrees_of_freedom == 0)
            return measured;
        auto& [frames, mean, square] = d_by_octave[std::ilogb(signal)];
        frames = std::min(frames + 1, memory);
        mean += (measured.power - mean) / frames;
        square += (double(measured.power) * measured.power - square) / frames;
        if (frames < least_frames)
            return measured;
        const double spread = square / (mean * mean) / (1 + 1 / measured.degrees_of_freedom) - 1;
        const double shape = 2 + 1 / std::max(spread, 1 / most_degrees);
        const double degrees_of_freedom = shape + measured.degrees_of_freedom;
        return { float((mean * (shape - 1) + measured.degrees_of_freedom * measured.power) /
                       degrees_of_freedom),
                 float(degrees_of_freedom) };
    }

private:
    struct moments {
        int frames = 0;
        double mean = 0, square = 0;
    };
    std::map<int, moments> d_by_octave;
};

/*!
 * \brief By what factor the true channel is larger than its estimate, on average.
 *
 * With diversity deep fades are rare, so a weak estimate is more often too weak than too strong.
 * This is Tweedie's formula, for a gamma distribution fitted to the estimates' powers.
 */
class channel_belief
{
public:
    //! \p error is the variance of each of the \p paths that make up \p power.
    float update(float power, float error, int paths)
    {
        constexpr int least_frames = 32, memory = 512;
        if (!std::isnormal(power) || !std::isfinite(error))
            return 1;
        d_frames = std::min(d_frames + 1, memory);
        d_mean += (power - d_mean) / d_frames;
        d_mean_log += (std::log(power) - d_mean_log) / d_frames;
        if (d_frames < least_frames)
            return 1;
        const double gap = std::max(std::log(d_mean) - d_mean_log, 1e-6);
        const double shape = (3 - gap + std::sqrt((gap - 3) * (gap - 3) + 24 * gap)) / (12 * gap);
        return std::clamp(1 + error * ((shape - paths) / power - shape / d_mean), 0.5, 2.0);
    }

private:
    int d_frames = 0;
    double d_mean = 0, d_mean_log = 0;
};

/*!
 * \brief Signal and noise in \p count \p symbols without pilots, and the block \p first before.
 *
 * All code blocks are sent at one size, so only noise makes their powers vary: at signal power S
 * a block, the mean is S + T N and the variance 2 S N + T N^2.
 */
inline std::pair<float, noise_estimate>
blind_noise(const cfloat* first, const cfloat* symbols, int count, int block_size)
{
    const int blocks = count / block_size;
    double sum = 0, squares = 0;
    for (int block = -1; block < blocks; ++block) {
        const cfloat* at = block < 0 ? first : symbols + block * block_size;
        const double power = power_of(at[0]) + (block_size == 2 ? power_of(at[1]) : 0);
        sum += power;
        squares += power * power;
    }
    const double mean = sum / (blocks + 1), variance = (squares - sum * mean) / blocks;
    const double signal = std::sqrt(std::max(mean * mean - block_size * variance, 0.0));
    return { float(signal),
             { float(std::max((mean - signal) / block_size, 1e-7 * mean)), blocks / 2.f } };
}

} // namespace gr::cooprelay

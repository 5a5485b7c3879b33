// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::cooprelay {

//! Running means of signal and noise power. One thread adds, any thread reads.
class snr_meter
{
public:
    void add(double signal, double noise)
    {
        constexpr int memory = 32;
        if (!std::isfinite(signal + noise))
            return;
        if (signal + noise == 0) // silence says nothing of the noise
            noise = d_noise;
        d_count = std::min(d_count + 1, memory);
        d_signal += (signal - d_signal) / d_count;
        d_noise += (noise - d_noise) / d_count;
        d_ratio.store(d_signal / d_noise, std::memory_order_relaxed);
    }

    double snr_db() const { return 10 * std::log10(d_ratio); }

private:
    int d_count = 0;
    double d_signal = 0, d_noise = 0;
    std::atomic<double> d_ratio{ NAN };
};

} // namespace gr::cooprelay

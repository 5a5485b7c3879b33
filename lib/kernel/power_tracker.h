// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::cooprelay {

//! The mean received power over past frames; never that of the frame at hand.
class power_tracker
{
public:
    //! \p frames is the memory; 0 keeps the given power.
    power_tracker(double power, int frames) : d_power(power), d_memory(frames) {}

    bool tracks() const { return d_memory > 0; }
    double power() const { return d_power; }
    void set_power(double power) { d_power = power; }

    void add(const std::complex<float>* samples, int count);
    void close_frame();

private:
    double d_power;
    int d_memory;
    int d_frames = 0;
    double d_energy = 0;
    int d_samples = 0;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace testbed {

using names = std::vector<std::string>;

//! What a kind of radio shows its host. Pairs are indexed by SoapySDR's direction: TX, then RX.
struct model {
    std::string name, product;
    double highest_gain[2];
    names antennas[2];
    double lowest_gain = 0;

    // The rest is for USRPs.
    //! The first is the default. With none, the clock follows the sample rate.
    std::vector<double> master_clocks = {};
    //! Beyond this ratio, half-band filters must take a factor of 2 or 4.
    int largest_cic_ratio = 1;
    //! The synthesiser reaches multiples of this, and the digital mixer does the rest.
    double tuning_step_hz = 0;
    names references = {};
    double lock_seconds = 0;
    bool obeys_underflow_policy = false;
    bool restarts_with_new_reference = false;

    //! Of the master clock to the sample rate: the nearest that the converters have.
    int ratio_for(double master_clock, double rate) const
    {
        const double wanted = master_clock / rate;
        const int step = wanted > 2 * largest_cic_ratio ? 4 : wanted > largest_cic_ratio ? 2 : 1;
        return step * std::clamp<int>(std::lround(wanted / step), 1, largest_cic_ratio);
    }

    double synthesised(double frequency) const
    {
        if (name == "b200") { // the AD9361 divides a VCO of 6 to 12 GHz, and rounds down
            const double step = tuning_step_hz / std::exp2(std::ceil(std::log2(6e9 / frequency)));
            return step * std::floor(frequency / step + 1e-6);
        }
        return tuning_step_hz ? tuning_step_hz * std::round(frequency / tuning_step_hz) : frequency;
    }
};

inline const model& model_named(std::string_view name)
{
    static const names usual{ "internal", "external", "gpsdo" };
    // clang-format off
    static const model models[] = {
        { "generic", "virtual radio", { 76, 76 }, { { "TX/RX" }, { "TX/RX", "RX2" } }, 0,
          {}, 128, 0, usual, 0, true, false },
        { "b200", "B200", { 89.75, 76 }, { { "TX/RX" }, { "TX/RX", "RX2" } }, 0,
          {}, 128, 80e6 / 8388593, usual, 0.3, true, false },
        { "n210-sbx", "N210r4", { 31.5, 38 }, { { "TX/RX", "CAL" }, { "TX/RX", "RX2", "CAL" } }, 0,
          { 100e6 }, 128, 25e6 / 4095, { "internal", "external", "gpsdo", "mimo" }, 0.3, true, false },
        { "x310-ubx", "X310", { 31.5, 37.5 }, { { "TX/RX", "CAL" }, { "TX/RX", "RX2", "CAL" } }, 0,
          { 200e6, 184.32e6 }, 255, 50e6 / 4095, usual, 0.3, false, false },
        { "n310", "n310", { 65, 75 }, { { "TX/RX" }, { "TX/RX", "RX2", "CAL", "LOCAL" } }, 0,
          { 125e6, 122.88e6, 153.6e6 }, 255, 0, usual, 0.3, false, true },
        { "rtl-sdr", "R820T", { 0, 49.6 }, { {}, { "RX" } } },
        { "pluto", "ADALM-PLUTO", { 89, 73 }, { { "A" }, { "A_BALANCED" } } },
        { "lime", "LimeSDR-USB", { 64, 61 },
          { { "NONE", "BAND1", "BAND2" }, { "NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2" } }, -12 },
    };
    // clang-format on
    for (const model& each : models)
        if (each.name == name)
            return each;
    throw std::runtime_error("the driver knows no model named " + std::string(name));
}

} // namespace testbed

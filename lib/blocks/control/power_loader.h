// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <cstdint>

namespace gr::cooprelay {

//! The message side of the Python block power_loader, which does the learning. Internal.
class COOPRELAY_API power_loader : public guarded_block
{
public:
    //! From a window's paths [frame][relay] and mean noise power to a new θ, or to nothing.
    using learner = std::function<std::vector<float>(const std::vector<gr_complex>&, double)>;

    //! \p received_powers and \p thetas are what the learner takes the relays to have.
    power_loader(const frame_format& format,
                 int window,
                 learner learn,
                 std::vector<double> received_powers,
                 std::vector<double> thetas);

    //! The number of messages on `paths` that were ignored for their form.
    std::uint64_t malformed() const { return d_malformed; }

private:
    void describe(wiring::part& part) const override;
    void observe(const pmt::pmt_t& message);

    const frame_format d_format;
    const int d_window;
    const learner d_learn;
    const std::vector<double> d_received_powers, d_first_thetas;
    std::vector<gr_complex> d_paths;
    double d_noise = 0;
    std::uint64_t d_theta_frame = 0;
    std::atomic<std::uint64_t> d_malformed{ 0 };
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Decides symbol by symbol.
 *
 * Output 0 has one label a symbol. The optional output 1 has a vector a symbol, of max-log
 * ratios log P(1) / P(0), first bit first.
 */
class COOPRELAY_API decoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<decoder>;

    //! \param noise_power scales the soft output until a `noise_power` tag replaces it
    static sptr make(const std::string& modulation = "qpsk", double noise_power = 1);
    static sptr make(const frame_format& format, double noise_power = 1);

    virtual void set_noise_power(double noise_power) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

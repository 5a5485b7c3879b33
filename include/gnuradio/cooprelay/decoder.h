// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief Decides symbol by symbol, and gives hard and soft bits.
 *
 * Input: equalised complex symbols. Output 0: one label a symbol, which is a byte that holds the
 * symbol's bits. The optional output 1: a vector of floats a symbol, with the max-log ratio
 * log(P(1) / P(0)) of each bit, highest bit first. If its format has a code, output 0 has each
 * frame's data bits instead, one a byte.
 */
class COOPRELAY_API decoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /*!
     * \param modulation "bpsk", "qpsk", "8psk", "16qam" or "64qam": Gray-mapped, with a mean power
     * of 1
     * \param noise_power the noise's variance in the input, which is 1 / SNR. It scales only the
     *        soft bits, and only until a `noise_power` tag replaces it.
     */
    static sptr make(const std::string& modulation = "qpsk", double noise_power = 1);
    //! \param format in place of modulation: the network's frame_format, whose modulation and code
    //! it takes
    static sptr make(const frame_format& format, double noise_power = 1);

    //! Changes the scale of the soft bits, until a `noise_power` tag replaces it.
    //! \param noise_power the noise's variance in the input, above 0
    virtual void set_noise_power(double noise_power) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

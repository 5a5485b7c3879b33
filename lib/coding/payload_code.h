// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "convolutional_code.h"
#include "kernel/simd.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <optional>

namespace gr::cooprelay {

//! Between one frame's labels and its payload symbols, through the format's code if it has one.
class COOPRELAY_API payload_code
{
public:
    explicit payload_code(const frame_format& format);

    int symbols() const { return d_symbols; }
    int labels() const { return d_code ? d_code->data_bits() : d_symbols; }

    void encode(const std::uint8_t* labels, cfloat* symbols);
    //! \param snrs of the equalised \p symbols, in a cycle; empty if they all have the same
    void decode(const cfloat* symbols, const std::vector<float>& snrs, std::uint8_t* labels);

private:
    const int d_symbols, d_bits;
    std::optional<convolutional_code> d_code;
    //! The coded bits and their ratios are laid out as [bit of a symbol][symbol].
    std::vector<std::uint8_t> d_coded, d_labels;
    std::vector<float> d_ratios, d_weights;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <cstdint>
#include <optional>
#include <vector>

// A short message as QPSK symbols: a CRC-16, then the K = 7 convolutional code at rate 2/3.
namespace gr::cooprelay {

int message_symbols(int bytes);

std::vector<cfloat> encode_message(const std::vector<std::uint8_t>& message);

//! \p symbols may have any size, but must have the right phase. Empty if the CRC fails.
std::optional<std::vector<std::uint8_t>> decode_message(const cfloat* symbols, int bytes);

} // namespace gr::cooprelay

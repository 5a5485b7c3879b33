// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link_model.h"
#include <gnuradio/cooprelay/kernel/error_tally.h>

// engine.h's functions for OFDM. They take each subcarrier as a flat network, and so know nothing
// of an echo beyond the prefix.

namespace gr::cooprelay {

error_tally count_wideband_errors(const link_model& model,
                                  std::uint64_t seed,
                                  std::uint64_t first_frame,
                                  std::uint64_t frames);

void sample_wideband_snr(const link_model& model,
                         std::uint64_t seed,
                         std::uint64_t first_frame,
                         std::uint64_t frames,
                         double* snr);

} // namespace gr::cooprelay

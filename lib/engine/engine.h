// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link_model.h"

#include <gnuradio/cooprelay/kernel/error_tally.h>

// The Monte Carlo engine. Internal: the model must come from a checked scenario. A frame's
// result depends only on the seed and its number, and any number of threads may call at once.
namespace gr::cooprelay {

COOPRELAY_API error_tally count_errors(const link_model& model,
                                       std::uint64_t seed,
                                       std::uint64_t first_frame,
                                       std::uint64_t frames);

//! The SNR a symbol after combining, of the frames that count_errors() would count.
COOPRELAY_API void sample_snr(const link_model& model,
                              std::uint64_t seed,
                              std::uint64_t first_frame,
                              std::uint64_t frames,
                              double* snr);

//! The modem alone: each frame's bit error rate, given its combined channel and the
//! destination's estimate of it, both [frame][T], and its noise power.
COOPRELAY_API void expected_error_rates(const link_model& model,
                                        std::uint64_t seed,
                                        std::uint64_t frames,
                                        const cfloat* channels,
                                        const cfloat* estimates,
                                        const float* noise,
                                        double* rates);

} // namespace gr::cooprelay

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

//! The bit error rate of each frame, under the fades \p f and \p g, both [frame][relay].
COOPRELAY_API void conditional_error_rates(const link_model& model,
                                           std::uint64_t seed,
                                           std::uint64_t frames,
                                           const cfloat* f,
                                           const cfloat* g,
                                           double* rates);

} // namespace gr::cooprelay

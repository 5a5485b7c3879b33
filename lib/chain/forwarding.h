// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <gnuradio/cooprelay/kernel/frame_format.h>

#include <memory>

namespace gr::cooprelay {

//! What a relay makes of a frame before it weights it. This base class is the fixed gain.
class forwarding
{
public:
    virtual ~forwarding() = default;

    //! May rewrite a whole \p sounding. Returns the power that the frame's gain is to allow for.
    virtual double take_sounding(cfloat* /*sounding*/, double mean_power) { return mean_power; }
    //! May rewrite a frame's pilots and payload. False says that the relay must leave them out.
    //! \param sent the same as the source sent them, which only a simulation knows; or null
    virtual bool take_data(cfloat* /*data*/, const cfloat* /*sent*/) { return true; }
};

//! \param tracking as the combiner's, for a relay that decodes
std::unique_ptr<forwarding> make_forwarding(const frame_format& format, double tracking);

} // namespace gr::cooprelay

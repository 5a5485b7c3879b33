// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "equaliser.h"

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Turns frames into their equalised payload symbols, and drops the overhead.
class payload_reader
{
public:
    struct piece {
        int consumed = 0, produced = 0;
        //! If the piece starts a payload: the noise that its symbols have.
        std::optional<noise_estimate> noise;
        std::uint64_t frame = 0;
    };

    virtual ~payload_reader() = default;

    //! As equaliser's, with the direct link's added.
    virtual double snr_db() const = 0;
    //! The least input with which read() gets on.
    virtual int needed() const = 0;
    //! Reads within one field. It may write a filler symbol beyond those that it counts.
    //! \param direct the same symbols from the source's own slot, if the format has a direct link
    virtual piece
    read(const cfloat* in, const cfloat* direct, int available, cfloat* out, int space) = 0;
    //! Of the latest payload's symbols, in a cycle; empty if they all have the same.
    virtual std::vector<float> snrs() const { return {}; }
};

//! \param chosen equalises a single carrier, and must outlive the reader
//! \param tracking and \p warn are for the equalisers that the reader makes itself
std::unique_ptr<payload_reader>
make_payload_reader(const frame_format& format, equaliser& chosen, double tracking, notifier warn);

} // namespace gr::cooprelay

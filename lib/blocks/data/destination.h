// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chain/sounding_reader.h"
#include "chain/weight_chooser.h"
#include "decoding_block.h"

namespace gr::cooprelay {

//! The one working block of the Python block of this name. Internal.
class COOPRELAY_API destination : public decoding_block
{
public:
    destination(const frame_format& format, bool has_packets, const policy_options& options);

    weight_chooser& chooser() { return d_chooser; }
    double snr_db() const { return d_stream.snr_db(); }
    using decoding_block::warn_of_signs;

    bool start() override;

private:
    void describe(wiring::part& whole) const override;
    int needed() const override { return d_stream.needed(); }
    int equalise(const gr_vector_const_void_star& inputs,
                 int available,
                 cfloat* out,
                 int space,
                 tag_list& tags) override;

    weight_chooser d_chooser;
    sounding_reader d_soundings;
    //! The symbols of the input whose soundings have been answered.
    std::uint64_t d_sounded = 0;
    message_batch d_outgoing;
    const std::unique_ptr<equaliser> d_equaliser;
    payload_stream d_stream;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/data/payload_stream.h"
#include "node/destination_node.h"

#include <gnuradio/cooprelay/guarded_block.h>

namespace gr::cooprelay {

/*!
 * \brief The node within the Python block of this name: samples in, equalised symbols out.
 * Internal.
 *
 * A decoding_block follows it. GNU Radio 3.10.5 holds a block up while any reader of its output is
 * at work, so the user's blocks would otherwise delay the words.
 */
class COOPRELAY_API radio_destination : public guarded_block
{
public:
    radio_destination(const burst_format& format, const destination_options& options);

    weight_chooser& chooser() { return node.chooser; }
    double snr_db() const { return node.snr_db(); }
    using guarded_block::warn_of_signs;

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_has_work || (!d_flushed && input_exhausted()) ? 0 : 1;
    }

    const frame_format format;
    destination_node node;

private:
    void describe(wiring::part& whole) const override;
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override;
    const equalised_burst* next_burst();
    void announce(const equalised_burst& burst, std::uint64_t offset);

    double d_last_answer_seconds = 0;
    frame_tagger d_tagger;
    const equalised_burst* d_burst = nullptr;
    int d_sent = 0;
    bool d_has_work = false, d_flushed = false;
};

} // namespace gr::cooprelay

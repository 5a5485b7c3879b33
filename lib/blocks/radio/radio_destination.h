// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/control/selector_pace.h"
#include "blocks/data/decoding_block.h"
#include "node/destination_node.h"

namespace gr::cooprelay {

//! The one working block of the Python block radio_destination. Internal.
class COOPRELAY_API radio_destination : public decoding_block
{
public:
    radio_destination(const burst_format& format,
                      bool has_packets,
                      const destination_options& options);

    weight_chooser& chooser() override { return node.chooser; }
    double snr_db() const override { return node.snr_db(); }

    destination_node node;

private:
    void describe(wiring::part& whole) const override;
    int needed() const override { return d_has_work || (!d_flushed && input_exhausted()) ? 0 : 1; }
    int equalise(const cfloat* in, int available, cfloat* out, int space, tag_list& tags) override;
    const equalised_burst* next_burst(int samples_waiting);
    void announce(const equalised_burst& burst, std::uint64_t offset, tag_list& tags);

    selector_pace d_pace;
    frame_tagger d_tagger;
    const equalised_burst* d_burst = nullptr;
    int d_sent = 0;
    bool d_has_work = false, d_flushed = false;
};

} // namespace gr::cooprelay

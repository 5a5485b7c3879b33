// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_node.h"

namespace gr::cooprelay {

source_node::source_node(const burst_format& format, const sender_options& options)
    : transmitter(format, sender::source, 0, options),
      d_schedule(format),
      d_writer(format.frame()),
      d_frame(format.frame().frame_symbols())
{
    if (format.frame().differential())
        d_encoder.emplace(format.frame());
}

const timed_burst& source_node::send(const std::uint8_t* labels)
{
    for (std::size_t done = 0; done < d_frame.size();) {
        const int count = d_writer.cursor().remaining();
        labels += d_writer.write_field(labels, 1, &d_frame[done], count);
        done += count;
    }
    if (d_encoder)
        d_encoder->encode(d_frame.data(), d_frame.data(), d_frame.size());
    d_schedule.use();
    return transmitter.send(d_frame.data(), d_slot.value());
}

} // namespace gr::cooprelay

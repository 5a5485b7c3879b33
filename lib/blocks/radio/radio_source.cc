// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_source.h"

#include "blocks/common/streams.h"
#include "wiring/part.h"

namespace gr::cooprelay {

radio_source::radio_source(const burst_format& format,
                           const std::string& input,
                           double level,
                           double delay)
    : payload_intake(format.frame(),
                     input_named(input),
                     1,
                     "radio_source",
                     input == "pdus" ? complex_streams()
                                     : gr::io_signature::makev(2, 2, { sizeof(cfloat), 1 })),
      d_node(format, { level, delay }),
      d_time(format.sample_rate())
{
    send_with(d_node.transmitter);
    message_port_register_out(names().taken);
}

void radio_source::describe(wiring::part& whole) const
{
    using wiring::role;
    whole.bursts = d_node.transmitter.format();
    whole.add_stage(role::slot_clock, d_format);
    wiring::part* last = &whole.add_stage(role::framer, d_format);
    last->mode = input_name();
    last->power = 1;
    if (d_format.differential())
        last = &whole.add_stage(role::differential_encoder, d_format, { last });
    last = &whole.add_stage(role::transmitter, d_format, { last });
    last->index = source;
    last->port = 0;
}

void radio_source::forecast(int, gr_vector_int& required)
{
    required.assign(required.size(), 0);
    required[0] = !is_sending();
}

int radio_source::process(int space,
                          const gr_vector_int& available,
                          const gr_vector_const_void_star& inputs,
                          const gr_vector_void_star& outputs)
{
    const radio_time now = d_time.after(*this, 0, available[0]);
    consume(0, available[0]);
    int consumed = 0;
    const int produced = write_bursts(outputs[0], space, [&]() -> const timed_burst* {
        if (!d_node.has_slot(now) || !(has_labels() || fetch_labels(available, inputs, consumed)))
            return nullptr;
        const timed_burst& burst = d_node.send(labels());
        use_labels(d_format.frame_labels(), [](const gr::tag_t&) {});
        d_last_start = burst.start;
        if (!has_labels())
            message_port_pub(names().taken, pmt::PMT_T);
        return &burst;
    });
    if (consumed > 0)
        consume(1, consumed);
    return produced == 0 && has_ended(now) ? WORK_DONE : produced;
}

// Once the data have ended, and the last burst has had time to leave.
bool radio_source::has_ended(const radio_time& now)
{
    const bool gets_no_more =
        d_input == input_kind::pdus ? pdus_ended() || sender_finished() : input_exhausted(1);
    const bool is_dry = !has_labels() && d_node.has_slot(now) && !can_flush();
    return is_dry && gets_no_more &&
           (!d_last_start || now - *d_last_start > d_node.transmitter.format().period());
}

} // namespace gr::cooprelay

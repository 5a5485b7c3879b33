// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_relay.h"

#include "blocks/common/stages.h"
#include "blocks/common/streams.h"

namespace gr::cooprelay {

radio_relay::radio_relay(const burst_format& format,
                         int index,
                         double level,
                         double delay,
                         double theta,
                         bool continuous)
    : steered_block("radio_relay", complex_streams()),
      d_node(format, index, { level, delay, continuous })
{
    send_with(d_node.transmitter);
    set_theta(theta);
    on_message(names().repeat, [this](const pmt::pmt_t& message) {
        d_node.repeater.take(bytes_to_repeat(message));
    });
}

void radio_relay::describe(wiring::part& whole) const
{
    const frame_format& frame = d_node.stage.format();
    whole.bursts = d_node.transmitter.format();
    wiring::part& receiver = whole.add_stage(wiring::role::receiver, frame);
    receiver.mode = "source";
    wiring::part& relay = whole.add_stage(wiring::role::relay, frame, { &receiver });
    describe_stage(d_node.stage, relay);
    wiring::part& transmitter = whole.add_stage(wiring::role::transmitter, frame, { &relay });
    transmitter.index = relay.index;
    transmitter.continuous = d_node.transmitter.is_continuous();
    transmitter.port = 0;
}

verdict radio_relay::steer(const feedback& given)
{
    d_has_work = true;
    return d_node.take(given);
}

void radio_relay::forecast(int, gr_vector_int& required)
{
    required[0] = d_has_work || (!d_finished && input_exhausted()) ? 0 : 1;
}

int radio_relay::process(int space,
                         const gr_vector_int& available,
                         const gr_vector_const_void_star& inputs,
                         const gr_vector_void_star& outputs)
{
    drain_messages(); // a word may have come just before these samples
    const auto* in = static_cast<const cfloat*>(inputs[0]);
    const std::uint64_t first = nitems_read(0);
    const int produced = write_bursts(outputs[0], space, [&] {
        const timed_burst* burst = d_node.next_burst();
        for (int done; !burst && (done = nitems_read(0) - first) < available[0];
             burst = d_node.next_burst())
            feed(d_node.receiver, *this, in + done, available[0] - done);
        if (!burst && available[0] == 0 && input_exhausted() && !std::exchange(d_finished, true)) {
            d_node.finish();
            burst = d_node.next_burst();
        }
        return burst;
    });
    d_has_work = produced == space;
    return produced;
}

} // namespace gr::cooprelay

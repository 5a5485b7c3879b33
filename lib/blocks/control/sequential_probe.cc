// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/sequential_probe.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "chain/sounding_reader.h"
#include "chain/weight_chooser.h"
#include "slot_tags.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class sequential_probe_impl : public sequential_probe
{
public:
    sequential_probe_impl(const frame_format& format, bool enabled, int settling_frames)
        : sequential_probe("sequential_probe", complex_streams(), no_streams()),
          d_format(format),
          d_reader(format),
          d_slots(format),
          d_prober(format, settling_frames)
    {
        set_enabled(enabled);
        message_port_register_out(names().feedback);
    }

    void set_enabled(bool enabled) override { d_prober.enabled = enabled; }
    std::vector<int> signs() const override { return d_prober.latest().signs(); }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::probe;
        part.format = d_format;
        part.waits = d_prober.relays_wait();
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto measure =
            [this](std::uint64_t frame, int step, const std::vector<cfloat>& heard) {
                if (auto word = d_prober.answer(frame, step, heard.data())) {
                    word->frame = d_slots.of(frame);
                    d_outgoing.add(to_pmt(feedback{ *word }));
                }
            };
        d_slots.read(*this, available[0]);
        d_reader.read(static_cast<const cfloat*>(inputs[0]), available[0], measure);
        d_outgoing.send(*this, names().feedback, d_format.lead() > 0);
        consume_each(available[0]);
        return 0;
    }

    const frame_format d_format;
    message_batch d_outgoing;
    sounding_reader d_reader;
    slot_tags d_slots;
    power_prober d_prober;
};

} // namespace

sequential_probe::sptr
sequential_probe::make(const frame_format& format, bool enabled, int settling_frames)
{
    return gnuradio::make_block_sptr<sequential_probe_impl>(format, enabled, settling_frames);
}

} // namespace gr::cooprelay

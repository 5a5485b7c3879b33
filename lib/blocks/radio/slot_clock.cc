// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/slot_clock.h>

#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "node/timing.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class slot_clock_impl : public slot_clock
{
public:
    explicit slot_clock_impl(const burst_format& format)
        : slot_clock("slot_clock", complex_streams(), no_streams()),
          d_format(format),
          d_time(format.sample_rate()),
          d_schedule(format)
    {
        message_port_register_out(names().slots);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::slot_clock;
        part.format = d_format.frame();
        part.bursts = d_format;
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star&,
                const gr_vector_void_star&) override
    {
        const radio_time now = d_time.after(*this, 0, available[0]);
        // Once the source has ended, and its last burst has had time to leave, so do we.
        if (!d_last && receivers_finished(names().slots))
            d_last = now + (d_schedule.notice() + d_format.period());
        if (d_last && now - *d_last > 0)
            return WORK_DONE;
        for (; const auto slot = d_schedule.offer(now); d_schedule.use())
            message_port_pub(names().slots, time_to_pmt(*slot));
        consume_each(available[0]);
        return 0;
    }

    const burst_format d_format;
    stream_time d_time;
    slot_schedule d_schedule;
    std::optional<radio_time> d_last;
};

} // namespace

slot_clock::sptr slot_clock::make(const burst_format& format)
{
    return gnuradio::make_block_sptr<slot_clock_impl>(format);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/burst_receiver.h>

#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "kernel/frame_cursor.h"
#include "kernel/require.h"
#include "wiring/part.h"

#include <utility>

namespace gr::cooprelay {
namespace {

class burst_receiver_impl : public burst_receiver
{
public:
    burst_receiver_impl(const burst_format& format, sender from)
        : burst_receiver("burst_receiver",
                         complex_streams(),
                         gr::io_signature::make(1, from == sender::relay ? 2 : 1, sizeof(cfloat))),
          d_format(format),
          d_from(from),
          d_listener(format, from)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    std::uint64_t bursts() const override { return d_listener.bursts(); }
    std::uint64_t overflows() const override { return d_listener.overflows(); }
    double snr_db() const override { return d_listener.snr_db(); }
    double offset_hz() const override { return d_listener.offset_hz(); }
    double headroom_db() const override { return d_listener.headroom_db(); }
    double seconds() const override { return d_listener.seconds(); }
    std::vector<int> silent_relays() const override { return d_listener.silent_relays(); }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_burst || (!d_flushed && input_exhausted()) ? 0 : 1;
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::receiver;
        part.format = d_format.frame();
        part.bursts = d_format;
        part.mode = d_from == sender::source ? "source" : "relays";
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const frame_format& frame = d_format.frame();
        const int pilots_end = pilots_start(frame) + frame.pilot_symbols();
        const int early_symbols = outputs.size() > 1 ? std::max(pilots_end, 1) : 0;
        if (!d_burst) {
            if (available[0] > 0)
                feed(d_listener, *this, static_cast<const cfloat*>(inputs[0]), available[0]);
            else if (!std::exchange(d_flushed, true))
                d_listener.flush();
            d_burst = d_listener.next(early_symbols);
        }
        int produced[2] = {};
        while (d_burst && produced[d_burst->is_early] < space) {
            const int port = d_burst->is_early;
            if (d_sent == 0)
                announce(port, nitems_written(port) + produced[port]);
            const int count = std::min<int>(space - produced[port], d_burst->frame.size() - d_sent);
            std::copy_n(&d_burst->frame[d_sent],
                        count,
                        static_cast<cfloat*>(outputs[port]) + produced[port]);
            produced[port] += count;
            d_sent += count;
            if (d_sent == int(d_burst->frame.size())) {
                d_burst = d_listener.next(early_symbols);
                d_sent = 0;
            }
        }
        for (std::size_t port = 0; port < outputs.size(); ++port)
            produce(port, produced[port]);
        return WORK_CALLED_PRODUCE;
    }

    void announce(int port, std::uint64_t offset)
    {
        add_item_tag(port, offset, names().slot, pmt::from_uint64(d_burst->slot));
        if (d_burst->is_early)
            return;
        add_item_tag(0, offset, names().arrival, to_pmt(d_listener.arrival_of(*d_burst)));
        if (bursts() == 1 && d_from == sender::source) // or a relay's first gain would be a guess
            add_item_tag(0,
                         offset,
                         names().received_power,
                         pmt::from_double(d_burst->signal_power + d_burst->noise_power));
    }

    const burst_format d_format;
    const sender d_from;
    burst_listener d_listener;
    const received_burst* d_burst = nullptr;
    int d_sent = 0;
    bool d_flushed = false;
};

} // namespace

burst_receiver::sptr burst_receiver::make(const burst_format& format, const std::string& listen_to)
{
    const auto from = sender(require_choice("listen_to", listen_to, { "source", "relays" }));
    return gnuradio::make_block_sptr<burst_receiver_impl>(format, from);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/burst_receiver.h>

#include "air_messages.h"
#include "blocks/common/streams.h"
#include "burst_tags.h"
#include "kernel/require.h"
#include "kernel/snr_meter.h"
#include "wiring/part.h"

#include <array>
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
          d_demodulator(format, from)
    {
        set_tag_propagation_policy(TPP_DONT);
        // A relay may keep its frames waiting here for a whole turnaround.
        const double waiting =
            (format.turnaround() / format.period() + 2) * format.frame().frame_symbols();
        set_min_output_buffer(0, std::max<long>(min_output_buffer(0), waiting));
    }

    std::uint64_t bursts() const override { return d_bursts; }
    std::uint64_t overflows() const override { return d_overflows; }
    double snr_db() const override { return d_meter.snr_db(); }
    double offset_hz() const override { return d_offset * d_format.symbol_rate() / (2 * pi); }
    double headroom_db() const override { return -20 * std::log10(d_peak); }
    double seconds() const override { return d_samples / d_format.sample_rate(); }

    std::vector<int> silent_relays() const override
    {
        std::vector<int> silent;
        for (int relay = 0; d_bursts >= 100 && relay < d_format.sync_segments(d_from); ++relay)
            if (d_times_heard[relay] < d_bursts / 50)
                silent.push_back(relay);
        return silent;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_burst || (!d_flushed && input_exhausted()) ? 0 : 1;
    }

private:
    void describe(wiring::part& part) const override
    {
        if (d_from != sender::source && d_from != sender::relay)
            return;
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
        const bool also_early = outputs.size() > 1;
        if (!d_burst) {
            if (available[0] > 0)
                consume_each(take_samples(static_cast<const cfloat*>(inputs[0]), available[0]));
            else if (!std::exchange(d_flushed, true))
                d_demodulator.flush();
            d_burst = d_demodulator.next(also_early);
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
                d_burst = d_demodulator.next(also_early);
                d_sent = 0;
            }
        }
        for (std::size_t port = 0; port < outputs.size(); ++port)
            produce(port, produced[port]);
        return WORK_CALLED_PRODUCE;
    }

    //! Up to the next time tag, so that no burst is pieced together across a gap.
    int take_samples(const cfloat* in, int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, names().rx_time);
        for (const gr::tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0)) {
                count = tag.offset - nitems_read(0);
                break;
            }
            if (const auto time = parse_time(tag.value)) {
                d_overflows += tag.offset > 0;
                d_demodulator.reset(tag.offset > 0 ? (*time - d_origin) * d_format.sample_rate()
                                                   : 0);
                d_origin = *time;
            }
        }
        d_demodulator.add(in, count);
        d_samples += count;
        return count;
    }

    void announce(int port, std::uint64_t offset)
    {
        add_item_tag(port, offset, names().slot, pmt::from_uint64(d_burst->slot));
        if (d_burst->is_early)
            return;
        const arrival arrived{ d_origin + d_burst->centre / d_format.sample_rate(),
                               d_burst->found_on };
        add_item_tag(0, offset, names().arrival, arrived.to_pmt());
        if (d_bursts == 0 && d_from == sender::source) // or a relay's first gain would be a guess
            add_item_tag(0,
                         offset,
                         names().received_power,
                         pmt::from_double(d_burst->signal_power + d_burst->noise_power));
        d_meter.add(d_burst->signal_power, d_burst->noise_power);
        d_offset = d_burst->found_on.offset;
        constexpr double peak_memory = 0.999; // it falls by 1 dB in 115 bursts
        d_peak = std::fmax(d_burst->peak, peak_memory * d_peak);
        // Noise, or what leaks from the other segments, all but never reaches this.
        const double floor = 12 * d_burst->noise_power / d_format.segment_symbols(d_from) +
                             1e-4 * d_burst->signal_power;
        for (std::size_t i = 0; i < d_burst->segment_powers.size(); ++i)
            d_times_heard[i] += d_burst->segment_powers[i] > floor;
        ++d_bursts;
    }

    const burst_format d_format;
    const sender d_from;
    burst_demodulator d_demodulator;
    std::vector<gr::tag_t> d_tags;
    radio_time d_origin;
    const received_burst* d_burst = nullptr;
    int d_sent = 0;
    bool d_flushed = false;
    snr_meter d_meter;
    std::array<std::atomic<std::uint64_t>, burst_format::max_relays> d_times_heard{};
    std::atomic<double> d_offset{ NAN }, d_peak{ NAN };
    std::atomic<std::uint64_t> d_bursts{ 0 }, d_overflows{ 0 }, d_samples{ 0 };
};

} // namespace

burst_receiver::sptr burst_receiver::make(const burst_format& format, const std::string& listen_to)
{
    const auto from = sender(require_choice("listen_to", listen_to, { "source", "relays" }));
    return gnuradio::make_block_sptr<burst_receiver_impl>(format, from);
}

burst_receiver::sptr make_message_receiver(const burst_format& format, bool repeated)
{
    return gnuradio::make_block_sptr<burst_receiver_impl>(
        format, repeated ? sender::repeater : sender::destination);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/framer.h>

#include "blocks/common/streams.h"
#include "chain/frame_writer.h"
#include "payload_intake.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class framer_impl : public payload_intake<framer>
{
public:
    framer_impl(const frame_format& format, double power, input_kind input)
        : payload_intake(format,
                         input,
                         0,
                         "framer",
                         input == input_kind::pdus ? no_streams() : byte_streams(),
                         gr::io_signature::makev(1, 2, { sizeof(gr_complex), 1 })),
          d_writer(format),
          d_most_labels((format.frame_labels() - 1) / format.payload_symbols() + 1)
    {
        if (d_most_labels > 1)
            set_output_multiple(d_most_labels);
        set_power(power);
        set_tag_propagation_policy(TPP_CUSTOM);
        if (bypass_items(format) > min_output_buffer(0))
            set_min_output_buffer(1, bypass_items(format));
    }

    void set_power(double power) override
    {
        d_next_amplitude = std::sqrt(require_power("power", power));
        recheck_soon();
    }

    std::uint64_t malformed() const override { return malformed_pdus(); }
    std::uint64_t dropped() const override { return dropped_pdus(); }

    void forecast(int, gr_vector_int& required) override
    {
        required.assign(required.size(), needs_labels() && !can_flush() ? 1 : 0);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::framer;
        part.format = d_format;
        part.mode = input_name();
        part.power = d_next_amplitude * d_next_amplitude;
    }

    //! A slot starts only once its payload is at hand, so the stream ends on a whole frame.
    bool needs_labels() const { return d_writer.cursor().at_slot_start() && !has_labels(); }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<cfloat*>(outputs[0]);
        auto* labels_out = outputs.size() > 1 ? static_cast<std::uint8_t*>(outputs[1]) : nullptr;
        int produced = 0, labels_produced = 0, consumed = 0;
        const auto room = [&] {
            return std::min(space - produced, (space - labels_produced) / d_most_labels);
        };
        while (room() > 0 && (!needs_labels() || fetch_labels(available, inputs, consumed))) {
            const frame_cursor& at = d_writer.cursor();
            if (at.at_slot_start())
                d_amplitude = d_next_amplitude;
            const auto add_tag = [&](gr::tag_t& tag, int place) {
                tag.offset = nitems_written(0) + produced + place;
                add_item_tag(0, tag);
            };
            // Such a payload has no one place for a label.
            if (at.part() == field::payload && at.offset() == 0 &&
                (d_format.has_code() || d_format.ofdm()))
                take_tags(d_format.frame_labels(), [&](gr::tag_t& tag) { add_tag(tag, 0); });
            const int count = std::min(room(), at.remaining());
            const int used = d_writer.write_field(labels(), d_amplitude, out + produced, count);
            if (labels_out)
                std::copy_n(labels(), used, labels_out + labels_produced);
            use_labels(used, [&](gr::tag_t& tag) { add_tag(tag, tag.offset); });
            labels_produced += used;
            produced += count;
        }
        if (produced == 0 && pdus_ended())
            return WORK_DONE;
        consume_each(consumed);
        produce(0, produced);
        if (labels_out)
            produce(1, labels_produced);
        return WORK_CALLED_PRODUCE;
    }

    frame_writer d_writer;
    //! In one symbol.
    const int d_most_labels;
    float d_amplitude = 0;
    std::atomic<float> d_next_amplitude{ 0 };
};

} // namespace

framer::sptr framer::make(const frame_format& format, double power, const std::string& input)
{
    return gnuradio::make_block_sptr<framer_impl>(format, power, input_named(input));
}

} // namespace gr::cooprelay

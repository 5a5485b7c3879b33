// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/sequential_probe.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "feedback/probe.h"
#include "kernel/require.h"
#include "slot_numbers.h"
#include "sounding_reader.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class sequential_probe_impl : public sequential_probe
{
public:
    sequential_probe_impl(const frame_format& format, bool enabled, int settling_frames)
        : sequential_probe("sequential_probe", complex_streams(), no_streams()),
          d_format(format),
          d_settling_frames(require_between("settling_frames", settling_frames, 0, 100000)),
          d_reader(format),
          d_slots(format),
          d_probes(frame_cursor(format).frames_in_flight(),
                   { format.groups(), format.group_size() }),
          d_settling(format.groups(), settling_frames),
          d_signs(format.groups(), 1),
          d_enabled(enabled)
    {
        require(format.differential(), "scheme", "differential", format.scheme());
        require(format.sounding_symbols() > 0, "sounding_symbols", "above 0", 0);
        message_port_register_out(names().feedback);
    }

    void set_enabled(bool enabled) override { d_enabled = enabled; }

    std::vector<int> signs() const override
    {
        const std::lock_guard lock(d_signs_mutex);
        return d_signs;
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::probe;
        part.format = d_format;
        part.waits = d_settling_frames == 0;
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto measure =
            [this](std::uint64_t frame, int step, const std::vector<cfloat>& heard) {
                float power = 0;
                for (const cfloat symbol : heard)
                    power += power_of(symbol);
                judge(frame, step, power);
            };
        d_slots.read(*this, available[0]);
        d_reader.read(static_cast<const cfloat*>(inputs[0]), available[0], measure);
        d_outgoing.send(*this, names().feedback, d_format.lead() > 0);
        consume_each(available[0]);
        return 0;
    }

    void judge(std::uint64_t frame, int step, float power)
    {
        std::optional<feedback_word> word =
            d_settling_frames == 0
                ? d_probes[frame % d_probes.size()].answer(frame, step, power, d_enabled)
                : d_settling.answer(frame, step, power, d_enabled);
        if (word) {
            word->frame = d_slots.of(frame);
            d_outgoing.add(feedback_message{ *word }.to_pmt());
        }
        if (step == d_format.groups() - 1) {
            const std::lock_guard lock(d_signs_mutex);
            d_signs = word->signs();
        }
    }

    const frame_format d_format;
    const int d_settling_frames;
    message_batch d_outgoing;
    sounding_reader d_reader;
    slot_numbers d_slots;
    std::vector<stepwise_probe> d_probes;
    settling_probe d_settling;
    mutable std::mutex d_signs_mutex;
    std::vector<int> d_signs;
    std::atomic<bool> d_enabled;
};

} // namespace

sequential_probe::sptr
sequential_probe::make(const frame_format& format, bool enabled, int settling_frames)
{
    return gnuradio::make_block_sptr<sequential_probe_impl>(format, enabled, settling_frames);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/sequential_probe.h>

#include "kernel/differential.h"
#include "kernel/require.h"
#include "messages.h"
#include "sounding_reader.h"
#include "streams.h"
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
          d_probes(frame_cursor(format).frames_in_flight()),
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
        return { d_signs.begin(), d_signs.end() };
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::probe;
        part.format = d_format;
        part.waits = d_settling_frames == 0;
    }

    struct probe_state {
        float best_power;
        std::vector<std::int8_t> signs;
    };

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
                if (d_settling_frames == 0)
                    judge(frame, step, power);
                else
                    judge_held_signs(frame, step, power);
            };
        d_reader.read(static_cast<const cfloat*>(inputs[0]), available[0], measure);
        d_outgoing.send(*this, names().feedback, d_format.lead() > 0);
        consume_each(available[0]);
        return 0;
    }

    void judge(std::uint64_t frame, int step, float power)
    {
        probe_state& probe = d_probes[frame % d_probes.size()];
        if (step == 0) {
            probe.best_power = power;
            probe.signs.assign(d_format.groups(), 1);
        } else if (d_enabled && probe_keeps_flip(power, probe.best_power, d_format.group_size())) {
            probe.best_power = power;
            probe.signs[step] = -1;
        }
        d_outgoing.add(feedback_message{ frame, step, probe.signs, {} }.to_pmt());
        if (step == d_format.groups() - 1) {
            const std::lock_guard lock(d_signs_mutex);
            d_signs = probe.signs;
        }
    }

    void judge_held_signs(std::uint64_t frame, int step, float power)
    {
        // A flip must stand out from the noise, since a wrong one lasts for several frames.
        constexpr float margin = 1.1f;
        d_trial_powers.resize(d_format.groups());
        d_trial_powers[step] = step == 0 ? margin * power : power;
        if (step < d_format.groups() - 1)
            return;
        const std::lock_guard lock(d_signs_mutex);
        const int best =
            std::max_element(d_trial_powers.begin(), d_trial_powers.end()) - d_trial_powers.begin();
        if (!d_enabled) {
            d_signs.assign(d_signs.size(), 1);
        } else if (best > 0 && frame >= d_settled_frame) {
            d_signs[best] = -d_signs[best];
            d_settled_frame = frame + 1 + d_settling_frames;
        }
        d_outgoing.add(feedback_message{ frame, 0, d_signs, {} }.to_pmt());
    }

    const frame_format d_format;
    const int d_settling_frames;
    std::uint64_t d_settled_frame = 0;
    std::vector<float> d_trial_powers;
    message_batch d_outgoing;
    sounding_reader d_reader;
    std::vector<probe_state> d_probes;
    mutable std::mutex d_signs_mutex;
    std::vector<std::int8_t> d_signs;
    std::atomic<bool> d_enabled;
};

} // namespace

sequential_probe::sptr
sequential_probe::make(const frame_format& format, bool enabled, int settling_frames)
{
    return gnuradio::make_block_sptr<sequential_probe_impl>(format, enabled, settling_frames);
}

} // namespace gr::cooprelay

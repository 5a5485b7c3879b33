// SPDX-License-Identifier: GPL-3.0-or-later
#include "weight_chooser.h"

#include "kernel/frame_cursor.h"

namespace gr::cooprelay {

power_prober::power_prober(const frame_format& format, int settling_frames)
    : d_format(format),
      d_settling_frames(require_between("settling_frames", settling_frames, 0, 100000)),
      d_probes(frame_cursor(format).frames_in_flight(), { format.groups(), format.group_size() }),
      d_settling(format.groups(), settling_frames),
      d_latest{ 1, std::vector<int>(format.groups()) }
{
    require(format.differential(), "scheme", "differential", format.scheme());
    require(format.sounding_symbols() > 0, "sounding_symbols", "above 0", 0);
}

std::optional<feedback_word>
power_prober::answer(std::uint64_t counted, int step, const cfloat* heard)
{
    float power = 0;
    for (int i = 0; i < d_format.sounding_symbols(); ++i)
        power += power_of(heard[i]);
    const std::optional<feedback_word> word =
        relays_wait() ? d_probes[counted % d_probes.size()].answer(counted, step, power, enabled)
                      : d_settling.answer(counted, step, power, enabled);
    if (step == d_format.groups() - 1) {
        const std::lock_guard lock(d_latest_mutex);
        d_latest = *word;
    }
    return word;
}

feedback_word power_prober::latest() const
{
    const std::lock_guard lock(d_latest_mutex);
    return d_latest;
}

weight_chooser::weight_chooser(const frame_format& format,
                               const policy_options& options,
                               int settling_frames,
                               const notifier& warn)
{
    if (format.differential()) {
        prober.emplace(format, settling_frames);
    } else {
        sounder.emplace(format, warn);
        policy.emplace(format, options, warn);
    }
}

void weight_chooser::set_selector(phase_selector selector, bool is_on)
{
    if (prober)
        prober->enabled = is_on;
    else
        policy->set_selector(std::move(selector));
}

std::optional<feedback_word> weight_chooser::answer(std::uint64_t counted,
                                                    int step,
                                                    const cfloat* heard,
                                                    std::optional<std::uint64_t> slot)
{
    if (sounder) {
        report = sounder->estimate(slot.value_or(counted), heard, slot.has_value());
        return rests ? std::nullopt : std::optional(policy->answer(report));
    }
    std::optional<feedback_word> word = prober->answer(counted, step, heard);
    if (word)
        word->frame = slot.value_or(counted);
    return word;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/probe.h"
#include "path_sounder.h"

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! A differential destination's way from the steps of a probe to words.
class COOPRELAY_API power_prober
{
public:
    //! \param settling_frames 0 for relays that wait; else the frames until a flip shows
    power_prober(const frame_format& format, int settling_frames);

    //! \param counted the frame's place in the stream, which on radios is not its number
    std::optional<feedback_word> answer(std::uint64_t counted, int step, const cfloat* heard);

    bool relays_wait() const { return d_settling_frames == 0; }
    //! Any thread may use these two.
    feedback_word latest() const;
    std::atomic<bool> enabled{ true };

private:
    const frame_format d_format;
    const int d_settling_frames;
    std::vector<stepwise_probe> d_probes;
    settling_probe d_settling;
    mutable std::mutex d_latest_mutex;
    feedback_word d_latest;
};

//! From soundings to words, for any scheme: by `sounder` and `policy`, or else by `prober`.
struct COOPRELAY_API weight_chooser {
    weight_chooser(const frame_format& format,
                   const policy_options& options,
                   int settling_frames,
                   const notifier& warn);

    //! \param is_on false if \p selector keeps every weight at +1. A probe goes by this alone.
    void set_selector(phase_selector selector, bool is_on);
    feedback_word latest() const { return prober ? prober->latest() : policy->latest(); }

    //! \param slot on radios, the frame's number
    std::optional<feedback_word>
    answer(std::uint64_t counted, int step, const cfloat* heard, std::optional<std::uint64_t> slot);

    //! While this is set, soundings are estimated but get no word. A probe never rests.
    bool rests = false;

    std::optional<path_sounder> sounder;
    std::optional<feedback_policy> policy;
    std::optional<power_prober> prober;
    //! The sounder's latest.
    path_report report{};
};

} // namespace gr::cooprelay

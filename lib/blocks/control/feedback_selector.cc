// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/feedback_selector.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "wiring/part.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

phase_selector as_phases(const frame_format& format, sign_selector selector)
{
    require(bool(selector), "selector", "callable", "an empty function");
    const int groups = format.groups(), half_turn = 1 << (format.phase_bits() - 1);
    return [=](const cdouble* paths, std::size_t draws, std::uint8_t* indices) {
        auto* signs = reinterpret_cast<std::int8_t*>(indices);
        selector(paths, draws, signs);
        std::transform(signs, signs + draws * groups, indices, [=](int sign) {
            return sign < 0 ? half_turn : 0;
        });
    };
}

int horizon_of(const selector_options& options)
{
    const bool predicts = require_choice("predictor", options.predictor, { "none", "linear" });
    return predicts * require_between("horizon", options.horizon, 0, 10000);
}

class feedback_selector_impl : public feedback_selector
{
public:
    feedback_selector_impl(const frame_format& format,
                           phase_selector selector,
                           const selector_options& options)
        : feedback_selector("feedback_selector", no_streams(), no_streams()),
          d_format(format),
          d_options(options),
          d_policy(format,
                   horizon_of(options),
                   require_probability("hysteresis", options.hysteresis),
                   options.hold_first),
          d_word{ format.phase_bits(), std::vector<int>(format.groups()) }
    {
        set_phase_selector(std::move(selector));
        message_port_register_out(names().feedback);
        on_message(names().paths, [this](const pmt::pmt_t& received) {
            if (is_behind())
                return;
            const auto start = std::chrono::steady_clock::now();
            message_batch::unpack(received, [this](const pmt::pmt_t& message) { answer(message); });
            d_answer_time += (std::chrono::steady_clock::now() - start - d_answer_time) / 16;
            d_outgoing.send(*this, names().feedback, true);
        });
    }

    void set_selector(sign_selector selector) override
    {
        set_phase_selector(as_phases(d_format, std::move(selector)));
    }

    void set_phase_selector(phase_selector selector) override
    {
        require(bool(selector), "selector", "callable", "an empty function");
        std::atomic_store(&d_selector, std::make_shared<phase_selector>(std::move(selector)));
        d_selector_changed = true;
    }

    std::vector<int> phases() const override
    {
        const std::lock_guard lock(d_word_mutex);
        return d_word.indices;
    }

    std::vector<int> signs() const override
    {
        warn_of_signs(d_format.phase_bits(), "phases()");
        return feedback_word{ d_format.phase_bits(), phases() }.signs();
    }

    double feedback_age() const override { return d_age; }
    std::uint64_t malformed() const override { return d_malformed; }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::selector;
        part.format = d_format;
        part.predicts = d_options.predictor != "none";
        part.holds_first = d_options.hold_first;
        part.delay = d_options.horizon;
    }

    //! Whether to skip the paths at hand, because newer ones have queued up behind them.
    bool is_behind()
    {
        using namespace std::chrono_literals;
        if (!only_newest_matters() || waiting_messages(names().paths) * d_answer_time < 10ms)
            return false;
        if (d_answer_time > 1ms) // a quick selector falls behind only while the machine is busy
            warn_once("behind",
                      fmt::format("the selector takes {:.1f} ms, which is too slow for relays that "
                                  "do not wait. It skips frames to keep up.",
                                  d_answer_time / 1ms));
        return true;
    }

    void answer(const pmt::pmt_t& message)
    {
        const auto report = parse_report(message);
        if (!report || int(report->paths.size()) != d_format.relays()) {
            ++d_malformed;
            return warn_malformed(
                message,
                fmt::format("a dictionary with a frame and {} complex paths", d_format.relays()));
        }
        if (!std::all_of(report->paths.begin(), report->paths.end(), is_finite<float>))
            warn_once("finite",
                      fmt::format("a path of frame {} is not finite. Such paths count as 0.",
                                  report->frame));
        if (d_selector_changed.exchange(false))
            d_policy.forget_choice();
        // No lock is held here: a selector in Python needs the GIL, and so do the setters.
        feedback_message feedback{ d_policy.answer(*report, *std::atomic_load(&d_selector)) };
        d_age = d_policy.age() ? *d_policy.age() : NAN;
        d_outgoing.add(feedback.to_pmt());
        const std::lock_guard lock(d_word_mutex);
        d_word = std::move(feedback.word);
    }

    const frame_format d_format;
    const selector_options d_options;
    feedback_policy d_policy;
    std::chrono::duration<double> d_answer_time{ 0 };
    std::atomic<double> d_age{ NAN };
    std::atomic<bool> d_selector_changed{ false };
    std::shared_ptr<phase_selector> d_selector;
    mutable std::mutex d_word_mutex;
    feedback_word d_word;
    message_batch d_outgoing;
    std::atomic<std::uint64_t> d_malformed{ 0 };
};

} // namespace

feedback_selector::sptr feedback_selector::make_phased(const frame_format& format,
                                                       phase_selector selector,
                                                       const selector_options& options)
{
    return gnuradio::make_block_sptr<feedback_selector_impl>(format, std::move(selector), options);
}

feedback_selector::sptr
feedback_selector::make(const frame_format& format, sign_selector selector, double hysteresis)
{
    return make_phased(format, as_phases(format, std::move(selector)), { hysteresis });
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/feedback_selector.h>

#include "blocks/common/messages.h"
#include "blocks/common/stages.h"
#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "slow_selector.h"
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

class feedback_selector_impl : public feedback_selector
{
public:
    feedback_selector_impl(const frame_format& format,
                           phase_selector selector,
                           const selector_options& options)
        : feedback_selector("feedback_selector", no_streams(), no_streams()),
          d_format(format),
          d_policy(format,
                   { require_choice("predictor", options.predictor, { "none", "linear" }) > 0,
                     options.horizon,
                     options.hysteresis,
                     options.hold_first },
                   warner())
    {
        set_phase_selector(std::move(selector));
        message_port_register_out(names().feedback);
        on_message(names().paths, [this](const pmt::pmt_t& received) {
            message_batch::unpack(received, [this](const pmt::pmt_t& message) { answer(message); });
            d_outgoing.send(*this, names().feedback, true);
        });
    }

    void set_selector(sign_selector selector) override
    {
        set_phase_selector(as_phases(d_format, std::move(selector)));
    }

    void set_phase_selector(phase_selector selector) override
    {
        d_policy.set_selector(std::move(selector));
    }
    std::vector<int> phases() const override { return d_policy.latest().indices; }

    std::vector<int> signs() const override
    {
        warn_of_signs(d_format.phase_bits(), "phases()");
        return d_policy.latest().signs();
    }

    double feedback_age() const override { return d_policy.age(); }
    std::uint64_t malformed() const override { return d_malformed; }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::selector;
        part.format = d_format;
        describe_policy(d_policy.options(), part);
    }

    //! On radios only the newest paths matter, so those at hand give way to a long queue.
    bool is_behind()
    {
        using namespace std::chrono_literals;
        if (waiting_messages(names().paths) * d_answer_time < 10ms)
            return false;
        if (d_answer_time > 1ms) // a quick selector falls behind only while the machine is busy
            warn_of_slow_selector(d_answer_time.count(), warner());
        return true;
    }

    void answer(const pmt::pmt_t& message)
    {
        const auto report = parse_report(message);
        const int paths = d_format.relays() * d_format.subcarriers();
        if (!report || int(report->paths.size()) != paths) {
            ++d_malformed;
            return warn_malformed(
                message, fmt::format("a dictionary with a frame and {} complex paths", paths));
        }
        if (report->on_radio && is_behind())
            return;
        const auto begun = std::chrono::steady_clock::now();
        d_policy.measure_age(*report);
        d_policy.follow_age();
        d_outgoing.add(to_pmt(feedback{ d_policy.answer(*report) }));
        d_answer_time += (std::chrono::steady_clock::now() - begun - d_answer_time) / 16;
    }

    const frame_format d_format;
    feedback_policy d_policy;
    std::chrono::duration<double> d_answer_time{ 0 };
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/feedback_selector.h>

#include "kernel/require.h"
#include "kernel/steady_signs.h"
#include "messages.h"
#include "streams.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class feedback_selector_impl : public feedback_selector
{
public:
    feedback_selector_impl(const frame_format& format, sign_selector selector, double hysteresis)
        : feedback_selector("feedback_selector", no_streams(), no_streams()),
          d_format(format),
          d_relays(format.relays()),
          d_steady(require_probability("hysteresis", hysteresis)),
          d_paths(format.groups() * format.group_size()),
          d_signs(format.groups(), 1)
    {
        set_selector(std::move(selector));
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
        require(bool(selector), "selector", "callable", "an empty function");
        std::atomic_store(&d_selector, std::make_shared<sign_selector>(std::move(selector)));
        d_selector_changed = true;
    }

    std::vector<int> signs() const override
    {
        const std::lock_guard lock(d_signs_mutex);
        return { d_signs.begin(), d_signs.end() };
    }

    std::uint64_t malformed() const override { return d_malformed; }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::selector;
        part.format = d_format;
    }

    //! Whether to skip the paths at hand, because newer ones have queued up behind them.
    bool is_behind()
    {
        using namespace std::chrono_literals;
        if (!only_newest_matters() || nmsgs(names().paths) * d_answer_time < 10ms)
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
        const auto estimate = paths_message::parse(message);
        if (!estimate || int(estimate->paths.size()) != d_relays) {
            ++d_malformed;
            return warn_malformed(
                message, fmt::format("a dictionary with a frame and {} complex paths", d_relays));
        }
        for (int i = 0; i < d_relays; ++i) {
            d_paths[i] = is_finite(estimate->paths[i]) ? estimate->paths[i] : 0;
            if (!is_finite(estimate->paths[i]))
                warn_once("finite",
                          fmt::format("path {} of frame {} is not finite. Such paths count as 0.",
                                      i,
                                      estimate->frame));
        }
        feedback_message feedback;
        feedback.frame = estimate->frame;
        feedback.signs.resize(d_signs.size());
        if (d_selector_changed.exchange(false))
            d_steady.forget();
        // No lock is held here: a selector in Python needs the GIL, and so do the setters.
        (*std::atomic_load(&d_selector))(d_paths.data(), 1, feedback.signs.data());
        feedback.signs = d_steady.update(d_paths, feedback.signs);
        d_outgoing.add(feedback.to_pmt());
        const std::lock_guard lock(d_signs_mutex);
        d_signs = std::move(feedback.signs);
    }

    const frame_format d_format;
    const int d_relays;
    std::chrono::duration<double> d_answer_time{ 0 };
    steady_signs d_steady;
    std::atomic<bool> d_selector_changed{ false };
    std::vector<cdouble> d_paths;
    std::shared_ptr<sign_selector> d_selector;
    mutable std::mutex d_signs_mutex;
    std::vector<std::int8_t> d_signs;
    message_batch d_outgoing;
    std::atomic<std::uint64_t> d_malformed{ 0 };
};

} // namespace

feedback_selector::sptr
feedback_selector::make(const frame_format& format, sign_selector selector, double hysteresis)
{
    return gnuradio::make_block_sptr<feedback_selector_impl>(
        format, std::move(selector), hysteresis);
}

} // namespace gr::cooprelay

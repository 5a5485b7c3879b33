// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/error_counter.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/constellation.h"
#include "kernel/require.h"
#include "kernel/unit_counter.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <numeric>
#include <optional>
#include <thread>

namespace gr::cooprelay {
namespace {

class error_counter_impl : public error_counter
{
public:
    error_counter_impl(const frame_format& format, int unit_frames)
        : error_counter("error_counter", byte_streams(2), no_streams()),
          d_format(format),
          d_frame_labels(format.frame_labels()),
          d_frame_bits(format.data_bits()),
          d_allows_for_long_fades(unit_frames > 1),
          d_units(require_between("unit_frames", unit_frames, 1, 1000000000))
    {
    }

    error_tally tally() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_units.tally();
    }

    double ber() const override
    {
        const error_tally now = tally();
        warn_if_too_early(now.frames);
        return now.bits ? double(now.bit_errors) / now.bits : NAN;
    }

    double bler() const override
    {
        const error_tally now = tally();
        warn_if_too_early(now.frames);
        return now.frames ? double(now.frame_errors) / now.frames : NAN;
    }

    double recent_ber() const override
    {
        const std::lock_guard lock(d_mutex);
        const auto frames = std::min<std::uint64_t>(d_units.frames(), d_recent.size());
        const double errors = std::accumulate(d_recent.begin(), d_recent.begin() + frames, 0.0);
        return frames ? errors / frames / d_frame_bits : NAN;
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_units.reset();
    }

    // GNU Radio asks this a few times a second even while it has nothing to give the block.
    void forecast(int wanted, gr_vector_int& needed) override
    {
        if (wanted == 1 && !d_stuck)
            d_stuck = is_stuck();
        needed.assign(2, d_stuck ? 0 : wanted);
    }

private:
    using clock = std::chrono::steady_clock;

    bool start() override
    {
        d_started_at = clock::now();
        return error_counter::start();
    }

    bool stop() override
    {
        d_started_at = clock::time_point();
        if (d_frames < judged_frames && failure().empty())
            check_match();
        return error_counter::stop();
    }

    //! A live display asks from a thread of its own, and asks again. A script asks only once.
    void warn_if_too_early(std::uint64_t frames) const
    {
        const bool has_just_started =
            clock::now() - d_started_at.load() < std::chrono::milliseconds(20);
        if (std::this_thread::get_id() == d_script_thread && (has_just_started || !frames))
            warn_once("early",
                      fmt::format("its rate is read after only {} frames. Read it once the "
                                  "flowgraph has ended: in Companion, set the snippet's section "
                                  "to Main - After Stop.",
                                  frames));
    }

    bool is_stuck()
    {
        constexpr int patience_seconds = 4;
        const auto filled = [this](int port) {
            const auto input = detail()->input(port);
            const gr::thread::scoped_lock lock(*input->mutex());
            return double(input->items_available()) / input->max_possible_items_available();
        };
        const int full = filled(1) > filled(0);
        if (filled(full) < 0.5 || filled(1 - full) > 0 || !d_waiting_since) {
            d_waiting_since = clock::now();
            return false;
        }
        if (clock::now() - *d_waiting_since < std::chrono::seconds(1))
            return false;
        d_waiting_since = clock::now();
        d_seconds_starved =
            wiring::starves_itself(*this, full, 1 - full) ? d_seconds_starved + 1 : 0;
        return d_seconds_starved >= patience_seconds;
    }

    //! Packed or unpacked bits give a plausible rate, but not the true one.
    void check_labels(const std::uint8_t* sent, const std::uint8_t* received, int count)
    {
        constexpr int enough = 1024;
        if (d_checked >= enough)
            return;
        count = std::min(count, enough - d_checked);
        d_checked += count;
        for (const auto* labels : { sent, received })
            d_bits_seen = std::accumulate(labels, labels + count, d_bits_seen, std::bit_or());
        const int bits = d_format.label_bits();
        if (d_bits_seen >> bits || (d_checked == enough && d_bits_seen == 1 && bits > 1))
            warn_once("labels",
                      fmt::format("{} has {} bits a label, but the inputs hold {}, so the rate is "
                                  "scaled wrongly. Give the counter labels, without packing or "
                                  "unpacking them, or a bpsk format for single bits.",
                                  wiring::labelling_of(d_format),
                                  bits,
                                  d_bits_seen == 1 ? "only 0 and 1" : "larger numbers"));
    }

    void note_clear_frames(int count)
    {
        // A code that fails gets half of the bits wrong, so it must be further from failing.
        const double clear_noise = (d_format.bits_per_symbol() > 4 ? 0.04 : 0.15) /
                                   (d_format.has_code() || d_format.ofdm() ? 10 : 1);
        std::vector<gr::tag_t> tags;
        for (const int port : { 0, 1 }) {
            get_tags_in_window(tags, port, 0, count, names().noise_power);
            for (const gr::tag_t& tag : tags)
                if (pmt::is_real(tag.value) && pmt::to_double(tag.value) < clear_noise)
                    d_clear_frames.insert(d_frames + (d_labels + tag.offset - nitems_read(port)) /
                                                         d_frame_labels);
        }
    }

    void count_if_clear()
    {
        if (d_clear_frames.erase(d_frames)) {
            d_clear_bits += d_frame_bits;
            d_clear_errors += d_errors;
        }
    }

    //! With so little noise no modulation gets more than about one bit in eight wrong.
    void check_match()
    {
        constexpr double most_from_noise = 0.2;
        const std::uint64_t enough_bits = std::max(32 * d_frame_bits, 256);
        if (d_clear_bits >= enough_bits && d_clear_errors > most_from_noise * d_clear_bits)
            warn_once("match",
                      fmt::format("the signal is clear, but {:.0f}% of the bits differ, so the "
                                  "inputs are not the same labels. Remove any delay or skip on "
                                  "one of them, and give a stock decoder the format's "
                                  "constellation().",
                                  100.0 * d_clear_errors / d_clear_bits));
    }

    void begin_afresh() override { d_labels = d_errors = d_checked = d_bits_seen = 0; }

    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::counter;
        part.format = d_format;
        part.allows_for_long_fades = d_allows_for_long_fades;
    }

    int process(int total,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto* sent = static_cast<const std::uint8_t*>(inputs[0]);
        const auto* received = static_cast<const std::uint8_t*>(inputs[1]);
        if (d_stuck)
            throw std::runtime_error(
                "one input is full and the other stays empty, so they do not carry labels at the "
                "same rate. Remove any block that packs, drops or repeats items on one of them");
        d_waiting_since.reset();
        d_seconds_starved = 0;
        check_labels(sent, received, total);
        if (d_frames < judged_frames)
            note_clear_frames(total);
        const std::lock_guard lock(d_mutex);
        for (int done = 0; done < total;) {
            const int count = std::min(total - done, d_frame_labels - d_labels);
            d_errors += count_bit_errors(sent + done, received + done, count);
            d_labels += count;
            done += count;
            if (d_labels == d_frame_labels)
                close_frame();
        }
        consume_each(total);
        return 0;
    }

    void close_frame()
    {
        d_recent[d_units.frames() % d_recent.size()] = d_errors;
        d_units.add_frame(d_frame_bits, d_errors);
        count_if_clear();
        if (++d_frames == judged_frames)
            check_match();
        d_labels = d_errors = 0;
    }

    static constexpr int judged_frames = 200;

    const frame_format d_format;
    const int d_frame_labels, d_frame_bits;
    const bool d_allows_for_long_fades;
    int d_labels = 0, d_errors = 0;
    int d_checked = 0, d_bits_seen = 0;
    std::uint64_t d_frames = 0, d_clear_bits = 0, d_clear_errors = 0;
    //! Those still to come that the receiver found almost free of noise.
    std::set<std::uint64_t> d_clear_frames;
    const std::thread::id d_script_thread = std::this_thread::get_id();
    std::atomic<clock::time_point> d_started_at{ {} };
    std::optional<clock::time_point> d_waiting_since;
    int d_seconds_starved = 0;
    bool d_stuck = false;
    mutable std::mutex d_mutex;
    unit_counter d_units;
    std::array<int, 1000> d_recent{};
};

} // namespace

error_counter::sptr error_counter::make(const frame_format& format, int unit_frames)
{
    return gnuradio::make_block_sptr<error_counter_impl>(format, unit_frames);
}

} // namespace gr::cooprelay

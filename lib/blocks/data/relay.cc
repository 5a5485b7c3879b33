// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/relay.h>

#include "blocks/common/lockstep.h"
#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "feedback/holding.h"
#include "kernel/frame_cursor.h"
#include "kernel/pilots.h"
#include "kernel/power_tracker.h"
#include "kernel/require.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>

namespace gr::cooprelay {
namespace {

class relay_impl : public relay
{
public:
    relay_impl(const frame_format& format, int index, const relay_options& options)
        : relay("relay", complex_streams(), complex_streams()),
          d_format(format),
          d_index(require_between("index", index, 0, format.relays() - 1)),
          d_group(format.group_of(index)),
          d_conjugates(options.alamouti_encode && format.conjugates(index)),
          d_waits(options.wait_for_feedback),
          d_timeout(require_between("feedback_timeout", options.feedback_timeout, 1e-3, 1e6)),
          d_cursor(format),
          d_frames(d_cursor.frames_in_flight()),
          d_awaited(format.feedback_steps()),
          d_theta_schedule(options.theta),
          d_tracker(options.received_power,
                    require_between("tracking_frames", options.tracking_frames, 0, 1000000))
    {
        set_power(options.power);
        set_received_power(options.received_power);
        set_theta(options.theta);
        d_theta = options.theta;
        d_received_power = options.received_power;
        set_output_multiple(format.group_size());
        on_message(names().feedback, [this](const pmt::pmt_t& received) {
            message_batch::unpack(received, [this](const pmt::pmt_t& message) {
                const verdict result = take_feedback(feedback_message::parse(message));
                ++d_verdicts[int(result)];
                if (result != verdict::accepted)
                    warn_ignored(message, result);
            });
        });
    }

    void set_power(double power) override { d_power = require_power("power", power); }

    void set_received_power(double power) override
    {
        d_new_received_power = require_between("received_power", power, 1 / max_power, max_power);
        recheck_soon();
    }

    void set_theta(double theta) override
    {
        d_new_theta = require_between("theta", theta, 0.0, 1.0);
    }

    cfloat weight() const override { return d_used_weight; }

    int sign() const override
    {
        warn_of_signs(d_format.phase_bits(), "weight()");
        return weight().real() < 0 ? -1 : 1;
    }

    double theta() const override { return d_theta; }
    double received_power() const override { return d_received_power; }
    std::uint64_t malformed() const override { return d_verdicts[int(verdict::malformed)]; }
    std::uint64_t stale() const override { return d_verdicts[int(verdict::stale)]; }
    std::uint64_t duplicate() const override { return d_verdicts[int(verdict::duplicate)]; }

private:
    void describe(wiring::part& part) const override
    {
        const auto newest = [](double pending, double in_use) {
            return pending == unchanged ? in_use : pending;
        };
        part.kind = wiring::role::relay;
        part.format = d_format;
        part.index = d_index;
        part.power = d_power;
        part.conjugates = d_conjugates;
        part.waits = d_waits;
        part.tracks = d_tracker.tracks();
        part.received_powers = { newest(d_new_received_power, d_received_power) };
        part.thetas = { newest(d_new_theta, d_theta) };
    }

    //! What stays fixed from a frame's sounding to its data.
    struct frame_state {
        float gain;
        cfloat newest_weight;
        std::vector<cfloat> probe;
    };

    static constexpr double unchanged = -1;

    void warn_ignored(const pmt::pmt_t& message, verdict why)
    {
        if (why == verdict::malformed)
            warn_malformed(
                message,
                fmt::format("feedback: a dictionary with {}{} signs or phases, or {} of theta",
                            d_waits ? "a frame and " : "",
                            d_format.groups(),
                            d_format.relays()));
        else
            warn_once("late",
                      "feedback for a frame that it already has, or that has passed, is ignored. "
                      "Has it two senders?");
    }

    verdict take_feedback(const std::optional<feedback_message>& message)
    {
        if (!message)
            return verdict::malformed;
        const feedback_word& word = message->word;
        const bool has_weights = !word.indices.empty(), has_theta = !message->theta.empty();
        if ((has_weights && int(word.indices.size()) != d_format.groups()) ||
            (has_theta && int(message->theta.size()) != d_format.relays()) ||
            (has_weights && d_waits && !word.frame) ||
            word.step >= (d_waits ? d_format.feedback_steps() : 1))
            return verdict::malformed;

        const auto frame = word.frame;
        if (has_weights && !d_waits && d_newest_weight.follow_restart(frame))
            d_theta_schedule.forget_frames();
        const verdict result = !has_weights ? d_theta_schedule.check(frame)
                               : d_waits    ? d_awaited.check(*frame, word.step)
                                            : d_newest_weight.check(frame);
        if (result != verdict::accepted)
            return result;
        if (has_weights)
            forget_finished_sender(); // the one that matters is still at work
        if (has_theta)
            d_theta_schedule.set(frame, frame.value_or(0), message->theta[d_index]);
        if (has_weights && d_waits)
            d_awaited.set(*frame, word.step, word.weight(d_group));
        else if (has_weights && word.weight(d_group))
            d_newest_weight.set(frame, 0, *word.weight(d_group));
        return result;
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        auto* out = static_cast<cfloat*>(outputs[0]);
        const int total = std::min(space, available[0]);
        if (!d_waits)
            drain_messages(); // a word may have come just before these samples
        if (nitems_read(0) == 0 && d_tracker.tracks())
            start_from_tagged_power();
        int done = 0, handed_on = 0;
        while (done < total) {
            if (d_cursor.at_section_start() && !open_section()) {
                // The feedback may depend on what we have not yet handed on.
                if (!hand_on_early(done - handed_on))
                    break;
                handed_on = done;
                if (!await_section())
                    return WORK_DONE;
            }
            const int count = std::min(total - done, d_cursor.remaining());
            forward_field(in + done, out + done, count);
            d_cursor.advance(count);
            done += count;
        }
        consume_each(done - handed_on);
        return done - handed_on; // not produce(), or the samples would be out before their tags
    }

    //! Passes samples on without a return to the scheduler, which would wake every block before
    //! this one for each frame. False if they have tags, which only the scheduler carries over.
    bool hand_on_early(int count)
    {
        if (count == 0)
            return true;
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        if (!tags.empty())
            return false;
        consume_each(count);
        produce(0, count);
        detail()->d_tpb.notify_downstream(detail().get());
        return true;
    }

    void start_from_tagged_power()
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, names().received_power);
        if (!tags.empty() && pmt::is_real(tags[0].value))
            d_new_received_power =
                std::clamp(pmt::to_double(tags[0].value), 1 / max_power, max_power);
    }

    frame_state& current_frame() { return d_frames[d_cursor.frame() % d_frames.size()]; }

    void open_frame()
    {
        if (d_new_theta != unchanged)
            d_theta_schedule.set(std::nullopt, 0, d_new_theta.exchange(unchanged));
        if (d_new_received_power != unchanged)
            d_tracker.set_power(d_new_received_power.exchange(unchanged));
        const double theta = d_theta_schedule.at(d_cursor.frame());
        current_frame().gain = theta * relay_gain(d_power, d_tracker.power());
        current_frame().newest_weight = d_newest_weight.at(d_cursor.frame());
        d_theta.store(theta, std::memory_order_relaxed);
        d_received_power.store(d_tracker.power(), std::memory_order_relaxed);
        ++d_frames_opened;
    }

    //! False if the section needs feedback that has not come.
    bool open_section()
    {
        d_tracker.close_frame();
        if (d_cursor.frame() == d_frames_opened)
            open_frame();
        const int section = d_cursor.section();
        cfloat weight = 1;
        if (d_waits && section > 0) {
            const auto fed_back = d_awaited.take(d_cursor.frame(), section - 1);
            if (!fed_back)
                return false;
            weight = *fed_back;
        } else if (!d_waits && (d_cursor.in_data() || d_format.differential())) {
            weight = current_frame().newest_weight;
        }
        if (d_format.differential() && !d_cursor.in_data()) {
            if (d_waits && section <= d_group)
                weight = 1; // this group's bit has not been decided yet
            if (section > 0 && section == d_group)
                weight = -weight;
        }
        if (d_cursor.in_data())
            d_used_weight.store(weight, std::memory_order_relaxed);
        d_weight = scaled(weight, current_frame().gain);
        return true;
    }

    //! False if the rest of the flowgraph has finished.
    bool await_section()
    {
        using namespace std::chrono_literals;
        using seconds = std::chrono::duration<double>;
        constexpr seconds grace = 500ms; // other senders may still be at work
        seconds waited = 0s;
        if (in_lockstep())
            lockstep::linger([this] { return waiting_messages(names().feedback) > 0; });
        for (drain_messages(); !open_section(); drain_messages()) {
            if (detail()->output(0)->done() || (sender_finished() && waited > grace))
                return false;
            if (waited > std::min(grace, d_timeout) && wiring::held_up_elsewhere(*this))
                waited = 0s; // the sounding is still on its way to the destination
            if (waited > d_timeout)
                throw std::runtime_error(fmt::format(
                    "no feedback for frame {} after {} s. Connect the feedback port or turn "
                    "wait_for_feedback off. If a block in the loop holds samples back, raise "
                    "guard_symbols; if the selector is slow, raise feedback_timeout",
                    d_cursor.frame(),
                    d_timeout.count()));
            const auto start = std::chrono::steady_clock::now();
            sleep_until_woken(50ms);
            // Capped, so that a suspended process does not time out when it resumes.
            waited += std::min<seconds>(std::chrono::steady_clock::now() - start, 100ms);
        }
        return true;
    }

    void forward_field(const cfloat* in, cfloat* out, int count)
    {
        if (d_cursor.part() == field::guard) {
            std::fill_n(out, count, 0);
            return;
        }
        const bool probing = d_format.differential() && !d_cursor.in_data();
        forward_rotated(d_weight, d_conjugates, probing ? stored_probe(in, count) : in, out, count);
        if (d_cursor.in_data())
            d_tracker.add(in, count);
        else if (!probing)
            apply_cover(d_group, d_format.group_size(), d_cursor.offset(), out, count);
    }

    //! The source sends the probe once, and every trial resends that one reception.
    const cfloat* stored_probe(const cfloat* in, int count)
    {
        std::vector<cfloat>& probe = current_frame().probe;
        probe.resize(d_format.sounding_symbols());
        if (d_cursor.section() == 0)
            std::copy_n(in, count, &probe[d_cursor.offset()]);
        return &probe[d_cursor.offset()];
    }

    const frame_format d_format;
    const int d_index, d_group;
    const bool d_conjugates, d_waits;
    const std::chrono::duration<double> d_timeout;
    frame_cursor d_cursor;
    std::vector<frame_state> d_frames;
    std::uint64_t d_frames_opened = 0;
    awaited_weights d_awaited;
    scheduled_value<cfloat> d_newest_weight{ 1 };
    scheduled_value<double> d_theta_schedule;
    power_tracker d_tracker;
    cfloat d_weight;
    std::atomic<double> d_power{ 0 }, d_theta{ 0 }, d_received_power{ 0 };
    std::atomic<double> d_new_theta{ unchanged }, d_new_received_power{ unchanged };
    alignas(8) std::atomic<cfloat> d_used_weight{ 1 };
    std::array<std::atomic<std::uint64_t>, 4> d_verdicts{};
};

} // namespace

relay::sptr relay::make(const frame_format& format, int index, const relay_options& options)
{
    return gnuradio::make_block_sptr<relay_impl>(format, index, options);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_stage.h"

#include "kernel/pilots.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::cooprelay {

relay_stage::relay_stage(
    const frame_format& format, int index, int tracking_frames, bool waits, bool encodes)
    : d_format(format),
      d_index(require_between("index", index, 0, format.relays() - 1)),
      d_group(format.group_of(index)),
      d_conjugates(encodes && format.conjugates(index)),
      d_waits(waits),
      d_cursor(format),
      d_frames(d_cursor.frames_in_flight()),
      d_awaited(format.feedback_steps()),
      d_tracker(1, require_between("tracking_frames", tracking_frames, 0, 1000000))
{
}

void relay_stage::set_power(double power) { d_power = require_power("power", power); }

void relay_stage::set_received_power(double power)
{
    d_new_received_power = require_between("received_power", power, 1 / max_power, max_power);
}

void relay_stage::set_theta(double theta)
{
    d_new_theta = require_between("theta", theta, 0.0, 1.0);
}

verdict relay_stage::judge(const feedback& given)
{
    const feedback_word& word = given.word;
    const bool has_weights = !word.indices.empty(), has_theta = !given.theta.empty();
    if ((has_weights ? int(word.indices.size()) != d_format.groups() : !has_theta) ||
        (has_theta && int(given.theta.size()) != d_format.relays()) ||
        (has_weights && d_waits && !word.frame) ||
        word.step >= (d_waits ? d_format.feedback_steps() : 1))
        return verdict::malformed;
    if (!has_weights)
        return d_theta_schedule.check(word.frame);
    if (d_waits)
        return d_awaited.check(*word.frame, word.step);
    if (d_newest_weight.follow_restart(word.frame))
        d_theta_schedule.forget_frames();
    return d_newest_weight.check(word.frame);
}

verdict relay_stage::take(const feedback& given, std::uint64_t first_slot)
{
    const verdict result = judge(given);
    ++d_verdicts[int(result)];
    if (result != verdict::accepted)
        return result;
    const feedback_word& word = given.word;
    if (!given.theta.empty())
        d_theta_schedule.set(word.frame, word.frame.value_or(0), given.theta[d_index]);
    if (!word.indices.empty() && d_waits)
        d_awaited.set(*word.frame, word.step, word.weight(d_group));
    else if (!word.indices.empty() && word.weight(d_group))
        d_newest_weight.set(word.frame, first_slot, *word.weight(d_group));
    return result;
}

int relay_stage::ready_symbols()
{
    d_section_is_open = d_section_is_open || open_section();
    return d_section_is_open ? d_cursor.remaining() : 0;
}

int relay_stage::forward(const cfloat* in, cfloat* out, int total)
{
    int done = 0;
    while (done < total && ready_symbols() > 0) {
        const int count = std::min(total - done, d_cursor.remaining());
        forward_field(in + done, out + done, count);
        d_cursor.advance(count);
        d_section_is_open = !d_cursor.at_section_start();
        done += count;
    }
    return done;
}

void relay_stage::open_frame()
{
    if (d_new_theta != unchanged)
        d_theta_schedule.replace(d_new_theta.exchange(unchanged));
    if (d_new_received_power != unchanged)
        d_tracker.set_power(d_new_received_power.exchange(unchanged));
    const double theta = d_theta_schedule.at(d_cursor.frame());
    current_frame().gain = theta * relay_gain(d_power, d_tracker.power());
    current_frame().newest_weight = d_newest_weight.at(d_slot);
    d_theta.store(theta, std::memory_order_relaxed);
    d_received_power.store(d_tracker.power(), std::memory_order_relaxed);
    ++d_frames_opened;
}

bool relay_stage::open_section()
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

void relay_stage::forward_field(const cfloat* in, cfloat* out, int count)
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
const cfloat* relay_stage::stored_probe(const cfloat* in, int count)
{
    std::vector<cfloat>& probe = current_frame().probe;
    probe.resize(d_format.sounding_symbols());
    if (d_cursor.section() == 0)
        std::copy_n(in, count, &probe[d_cursor.offset()]);
    return &probe[d_cursor.offset()];
}

} // namespace gr::cooprelay

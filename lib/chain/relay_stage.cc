// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_stage.h"

#include "kernel/pilots.h"
#include "kernel/require.h"
#include "kernel/vectors.h"

#include <algorithm>

namespace gr::cooprelay {

relay_stage::relay_stage(const frame_format& format, int index, const relay_settings& settings)
    : d_format(format),
      d_index(require_between("index", index, 0, format.relays() - 1)),
      d_group(format.group_of(index)),
      d_conjugates(settings.encodes && format.conjugates(index)),
      d_waits(settings.waits),
      d_cursor(format),
      d_frames(d_cursor.frames_in_flight()),
      d_forwarding(make_forwarding(format, settings.phase_tracking)),
      d_awaited(format.subbands(), awaited_weights(format.feedback_steps())),
      d_newest_weights(format.subbands(), scheduled_value<cfloat>(1)),
      d_tracker(1, require_between("tracking_frames", settings.tracking_frames, 0, 1000000)),
      d_weights(format.block_symbols())
{
    require(!(format.relays_store() && tracks()),
            "tracking_frames",
            "0 for forwarding '" + format.forwarding() + "', which needs no mean power",
            settings.tracking_frames);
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
    if ((has_weights ? int(word.indices.size()) != d_format.word_weights() : !has_theta) ||
        (has_theta && int(given.theta.size()) != d_format.relays()) ||
        (has_weights && d_waits && !word.frame) ||
        word.step >= (d_waits ? d_format.feedback_steps() : 1))
        return verdict::malformed;
    if (!has_weights)
        return d_theta_schedule.check(word.frame);
    if (d_waits)
        return d_awaited[0].check(*word.frame, word.step);
    if (d_newest_weights[0].follow_restart(word.frame))
        d_theta_schedule.forget_frames();
    return d_newest_weights[0].check(word.frame);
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
    for (int band = 0; !word.indices.empty() && band < d_format.subbands(); ++band) {
        const std::optional<cfloat> weight = word.weight(band * d_format.groups() + d_group);
        if (d_waits)
            d_awaited[band].set(*word.frame, word.step, weight);
        else if (weight)
            d_newest_weights[band].set(word.frame, first_slot, *weight);
    }
    return result;
}

progress relay_stage::next_step(int available, int space)
{
    const bool stores = d_format.relays_store();
    if (stores && !holds_section()) {
        if (d_stored.empty())
            d_missing =
                d_format.guard_symbols() +
                (d_cursor.in_data() ? d_format.data_symbols() : d_format.sounding_symbols());
        return { std::min(available, d_missing), 0 };
    }
    const int count = std::min({ stores ? space : available, space, d_cursor.remaining() });
    d_section_is_open = d_section_is_open || (count > 0 && open_section());
    return d_section_is_open ? progress{ stores ? 0 : count, count } : progress{};
}

progress
relay_stage::forward(const cfloat* in, const cfloat* sent, int available, cfloat* out, int space)
{
    for (progress done;;) {
        const auto [consumed, produced] =
            next_step(available - done.consumed, space - done.produced);
        if (produced > 0) {
            forward_field(consumed ? in + done.consumed : &d_stored[d_replayed],
                          out + done.produced,
                          produced);
            d_cursor.advance(produced);
            d_section_is_open = !d_cursor.at_section_start();
            d_replayed = d_section_is_open ? d_replayed + produced : 0;
            if (!d_section_is_open) {
                d_stored.clear();
                d_sent.clear();
            }
        } else if (consumed > 0) {
            store(in + done.consumed, sent ? sent + done.consumed : nullptr, consumed);
        } else {
            return done;
        }
        done = { done.consumed + consumed, done.produced + produced };
    }
}

void relay_stage::store(const cfloat* in, const cfloat* sent, int count)
{
    d_stored.insert(d_stored.end(), in, in + count);
    if (sent)
        d_sent.insert(d_sent.end(), sent, sent + count);
    d_missing -= count;
    if (d_missing == 0 && d_cursor.in_data() &&
        !d_forwarding->take_data(d_stored.data(), sent ? d_sent.data() : nullptr)) {
        std::fill(d_stored.begin(), d_stored.end(), 0);
        ++d_undecoded;
    }
}

void relay_stage::open_frame()
{
    if (d_new_theta != unchanged)
        d_theta_schedule.replace(d_new_theta.exchange(unchanged));
    if (d_new_received_power != unchanged)
        d_tracker.set_power(d_new_received_power.exchange(unchanged));
    const double theta = d_theta_schedule.at(d_cursor.frame());
    const double received_power = d_forwarding->take_sounding(d_stored.data(), d_tracker.power());
    current_frame().gain = theta * relay_gain(d_power, received_power);
    current_frame().newest_weights.clear();
    for (scheduled_value<cfloat>& newest : d_newest_weights)
        current_frame().newest_weights.push_back(newest.at(d_slot));
    d_theta.store(theta, std::memory_order_relaxed);
    d_received_power.store(received_power, std::memory_order_relaxed);
    ++d_frames_opened;
}

bool relay_stage::open_section()
{
    d_tracker.close_frame();
    if (d_cursor.frame() == d_frames_opened)
        open_frame();
    for (int band = 0, size = d_format.group_size(); band < d_format.subbands(); ++band) {
        const std::optional<cfloat> weight = section_weight(band); // a word has all of them
        if (!weight)
            return false;
        if (d_cursor.in_data() && band == 0)
            d_used_weight.store(*weight, std::memory_order_relaxed);
        std::fill(d_weights.begin() + size * d_format.subband_start(band),
                  d_weights.begin() + size * d_format.subband_start(band + 1),
                  scaled(*weight, current_frame().gain));
    }
    return true;
}

std::optional<cfloat> relay_stage::section_weight(int band)
{
    const int section = d_cursor.section();
    cfloat weight = 1;
    if (d_waits && section > 0) {
        const auto fed_back = d_awaited[band].take(d_cursor.frame(), section - 1);
        if (!fed_back)
            return std::nullopt;
        weight = *fed_back;
    } else if (!d_waits && (d_cursor.in_data() || d_format.differential())) {
        weight = current_frame().newest_weights[band];
    }
    if (d_format.differential() && !d_cursor.in_data()) {
        if (d_waits && section <= d_group)
            weight = 1; // this group's bit has not been decided yet
        if (section > 0 && section == d_group)
            weight = -weight;
    }
    return weight;
}

void relay_stage::forward_field(const cfloat* in, cfloat* out, int count)
{
    if (d_cursor.part() == field::guard) {
        std::fill_n(out, count, 0);
        return;
    }
    if (d_cursor.in_data())
        d_tracker.add(in, count);
    if (d_format.ofdm())
        return forward_subcarriers(in, out, count);
    const bool probing = d_format.differential() && !d_cursor.in_data();
    forward_rotated(d_weights[0], d_conjugates, probing ? stored_probe(in, count) : in, out, count);
    if (!d_cursor.in_data() && !probing)
        apply_cover(d_group, d_format.group_size(), d_cursor.offset(), out, count);
}

void relay_stage::forward_subcarriers(const cfloat* in, cfloat* out, int total)
{
    const int block = d_weights.size();
    for (int done = 0; done < total;) {
        const int offset = d_cursor.offset() + done,
                  count = std::min(total - done, block - offset % block);
        const bool is_covered = !d_cursor.in_data() && __builtin_parity(d_group & offset / block);
        cooprelay::forward(is_covered ? -1 : 1, d_conjugates, in + done, out + done, count);
        multiply(out + done, &d_weights[offset % block], out + done, count);
        done += count;
    }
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

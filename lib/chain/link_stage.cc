// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_stage.h"

#include "kernel/require.h"
#include "kernel/space_time.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {
namespace {

constexpr char beside_trace[] = "left out when a trace gives the fades";

template <typename Value>
std::vector<Value>
for_each_input(const std::string& name, const std::vector<Value>& values, int inputs)
{
    require(values.size() == 1 || int(values.size()) == inputs,
            "the length of " + name,
            "1 or " + std::to_string(inputs),
            values.size());
    return values.size() == 1 ? std::vector<Value>(inputs, values[0]) : values;
}

} // namespace

link_stage::link_stage(const frame_format& format,
                       int inputs,
                       std::uint64_t seed,
                       int id,
                       std::vector<cfloat> trace,
                       const std::vector<double>& nakagami_m,
                       const std::vector<double>& shadowing_db,
                       const delay_profile& echoes)
    : d_format(format),
      d_inputs(inputs),
      d_id(require_between("link_id", id, 0, 1000000)),
      d_seed(seed),
      d_trace(std::move(trace)),
      d_trace_gains(inputs),
      d_cursor(format),
      d_noise(seed, purpose::noise, id),
      d_fades(std::size_t(d_cursor.frames_in_flight()) * inputs)
{
    const bool has_echoes = echoes.delays != delay_profile().delays ||
                            echoes.powers_db.size() != 1 || echoes.first_is_steady;
    require(!has_echoes || format.ofdm(), "delays", "left out unless the format has ofdm", "some");
    require(!has_echoes || d_trace.empty(), "delays", beside_trace, "some");
    if (format.ofdm())
        d_wideband.emplace(format, echoes, inputs, seed, id * frame_format::max_relays);
    const auto shapes = for_each_input("nakagami_m", nakagami_m, inputs);
    const auto shadows = for_each_input("shadowing_db", shadowing_db, inputs);
    for (int i = 0; i < inputs; ++i) {
        d_processes.emplace_back(seed, id * frame_format::max_relays + i);
        d_laws.push_back({ 0, 1, fade_shape(shapes[i], shadows[i]) });
        require(!has_echoes || shapes[i] == 1, "nakagami_m", "1 for a link with echoes", shapes[i]);
        require(d_trace.empty() || shapes[i] == 1, "nakagami_m", beside_trace, shapes[i]);
        require(d_trace.empty() || shadows[i] == 0, "shadowing_db", beside_trace, shadows[i]);
    }
    require(d_trace.size() % (inputs * format.subcarriers()) == 0,
            "the length of trace",
            "a multiple of the " + std::to_string(inputs) + " inputs" +
                (format.ofdm() ? " times the subcarriers" : ""),
            d_trace.size());
    for (std::size_t i = 0; i < d_trace.size(); ++i) {
        require(std::norm(d_trace[i]) <= max_power, "each gain of trace", "finite", d_trace[i]);
        d_trace_gains[i % inputs] += double(std::norm(d_trace[i])) / (d_trace.size() / inputs);
    }
}

void link_stage::set_noise_power(double noise_power)
{
    d_deviation = std::sqrt(require_power("noise_power", noise_power));
}

void link_stage::set_mean(const std::vector<cfloat>& mean)
{
    const std::vector<cfloat> means = for_each_input("mean", mean, d_inputs);
    for (int i = 0; i < d_inputs; ++i) {
        require_power("the squared size of mean", std::norm(means[i]));
        require(d_trace.empty() || means[i] == cfloat(), "mean", beside_trace, means[i]);
        require(d_laws[i].shape.nakagami_m() == 1 || means[i] == cfloat(),
                "mean",
                "0 where nakagami_m is given",
                means[i]);
    }
    const std::lock_guard lock(d_mutex);
    for (int i = 0; i < d_inputs; ++i)
        d_laws[i].mean = means[i];
}

void link_stage::set_variance(const std::vector<double>& variance)
{
    for (const double each : variance) {
        require_power("variance", each);
        require(d_trace.empty() || each == 1, "variance", beside_trace, each);
    }
    const std::vector<double> variances = for_each_input("variance", variance, d_inputs);
    const std::lock_guard lock(d_mutex);
    for (int i = 0; i < d_inputs; ++i)
        d_laws[i].variance = variances[i];
}

void link_stage::set_correlation(double correlation)
{
    const std::lock_guard lock(d_mutex);
    set_motion({ require_probability("correlation", correlation), d_motion.doppler });
}

void link_stage::set_doppler_per_frame(std::optional<double> doppler)
{
    require_between("doppler_per_frame", doppler.value_or(0), 0.0, 0.5);
    const std::lock_guard lock(d_mutex);
    set_motion({ d_motion.correlation, doppler });
}

void link_stage::set_motion(const fading_motion& motion)
{
    require(!motion.doppler || motion.correlation == 0,
            "correlation",
            "0 when doppler_per_frame is given",
            motion.correlation);
    require(d_trace.empty() || (!motion.doppler && motion.correlation == 0),
            "correlation and doppler_per_frame",
            beside_trace,
            motion.doppler.value_or(motion.correlation));
    d_motion = motion;
}

link_stage::summary link_stage::statistics() const
{
    const std::lock_guard lock(d_mutex);
    summary found{ d_seed, d_id, d_deviation * d_deviation };
    for (int i = 0; i < d_inputs; ++i) {
        const auto& [mean, variance, shape] = d_laws[i];
        found.gains.push_back(d_trace.empty() ? (std::norm(mean) + variance) * shape.power_gain()
                                              : d_trace_gains[i]);
        found.fades |= d_trace.empty() && (variance > 0 || shape.shadowing_db() > 0);
    }
    found.is_frozen = found.fades && (d_motion.correlation == 1 || d_motion.doppler == 0.0);
    return found;
}

void link_stage::carry(const cfloat* const* inputs, cfloat* out, int total)
{
    for (int done = 0; done < total;) {
        const int count = std::min(total - done, d_cursor.remaining());
        const int clean = std::min(count, clean_symbols());
        if (d_cursor.frame() == d_frames_drawn)
            draw_fades();
        if (d_wideband) {
            d_wideband->carry(d_cursor, inputs, done, out + done, count, clean);
        } else {
            const cfloat* fades = current_fades();
            apply_channel(fades, 1, inputs[0] + done, out + done, count);
            for (int i = 1; i < d_inputs; ++i)
                accumulate_faded(fades[i], inputs[i] + done, out + done, count);
        }
        d_noise.add_noise(d_cursor.frame(),
                          d_cursor.position() + clean,
                          d_deviation,
                          out + done + clean,
                          count - clean);
        d_cursor.advance(count);
        done += count;
    }
}

void link_stage::draw_fades()
{
    const std::uint64_t frame = d_frames_drawn++;
    const cfloat* row = d_trace.empty()
                            ? nullptr
                            : &d_trace[frame * d_inputs * d_format.subcarriers() % d_trace.size()];
    const std::lock_guard lock(d_mutex);
    if (d_wideband)
        return row ? d_wideband->take(frame, row) : d_wideband->draw(frame, d_laws, d_motion);
    for (int i = 0; i < d_inputs; ++i)
        current_fades()[i] = row ? row[i] : d_processes[i].next(d_laws[i], d_motion);
}

int link_stage::clean_symbols() const
{
    if (!d_format.known_channels())
        return 0;
    if (d_cursor.part() == field::sounding)
        return d_cursor.remaining();
    if (d_cursor.part() == field::pilots)
        return std::max(0, d_format.block_symbols() - d_cursor.offset());
    return 0;
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/fading_link.h>

#include "blocks/common/streams.h"
#include "kernel/fading.h"
#include "kernel/frame_cursor.h"
#include "kernel/require.h"
#include "kernel/space_time.h"
#include "wiring/part.h"

#include <algorithm>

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

class fading_link_impl : public fading_link
{
public:
    fading_link_impl(const frame_format& format, const fading_link_options& options)
        : fading_link("fading_link", complex_streams(options.inputs), complex_streams()),
          d_format(format),
          d_options(options),
          d_cursor(format),
          d_noise(options.seed, purpose::noise, options.link_id),
          d_fades(std::size_t(d_cursor.frames_in_flight()) * options.inputs)
    {
        require_between("link_id", options.link_id, 0, 1000000);
        for (int i = 0; i < options.inputs; ++i) {
            const int stream = options.link_id * frame_format::max_relays + i;
            d_processes.emplace_back(random_stream(options.seed, purpose::fade, stream));
        }
        set_mean(options.mean);
        set_variance(options.variance);
        set_correlation(options.correlation);
        set_doppler_per_frame(options.doppler_per_frame);
        measure_trace();
        set_noise_power(options.noise_power);
        if (options.inputs > 1)
            set_tag_propagation_policy(TPP_CUSTOM);
    }

    void set_noise_power(double noise_power) override
    {
        d_deviation = std::sqrt(require_power("noise_power", noise_power));
        recheck_soon();
    }

    void set_mean(const std::vector<cfloat>& mean) override
    {
        for (const cfloat each : mean) {
            require_power("the squared size of mean", std::norm(each));
            require(d_options.trace.empty() || each == cfloat(), "mean", beside_trace, each);
        }
        const std::lock_guard lock(d_mutex);
        d_options.mean = for_each_input("mean", mean, d_options.inputs);
        recheck_soon();
    }

    void set_variance(const std::vector<double>& variance) override
    {
        for (const double each : variance) {
            require_power("variance", each);
            require(d_options.trace.empty() || each == 1, "variance", beside_trace, each);
        }
        const std::lock_guard lock(d_mutex);
        d_options.variance = for_each_input("variance", variance, d_options.inputs);
        recheck_soon();
    }

    void set_correlation(double correlation) override
    {
        const std::lock_guard lock(d_mutex);
        set_motion({ require_probability("correlation", correlation), d_motion.doppler });
    }

    void set_doppler_per_frame(std::optional<double> doppler) override
    {
        require_between("doppler_per_frame", doppler.value_or(0), 0.0, 0.5);
        const std::lock_guard lock(d_mutex);
        set_motion({ d_motion.correlation, doppler });
    }

private:
    void describe(wiring::part& part) const override
    {
        const std::lock_guard lock(d_mutex);
        part.kind = wiring::role::link;
        part.format = d_format;
        part.seed = d_options.seed;
        part.index = d_options.link_id;
        part.noise_power = d_deviation * d_deviation;
        for (int i = 0; i < d_options.inputs; ++i) {
            const double drawn = std::norm(d_options.mean[i]) + d_options.variance[i];
            part.gains.push_back(d_options.trace.empty() ? drawn : d_trace_gains[i]);
            part.fades |= d_options.trace.empty() && d_options.variance[i] > 0;
        }
        part.is_frozen = part.fades && (d_motion.correlation == 1 || d_motion.doppler == 0.0);
    }

    void set_motion(const fading_motion& motion)
    {
        require(!motion.doppler || motion.correlation == 0,
                "correlation",
                "0 when doppler_per_frame is given",
                motion.correlation);
        require(d_options.trace.empty() || (!motion.doppler && motion.correlation == 0),
                "correlation and doppler_per_frame",
                beside_trace,
                motion.doppler.value_or(motion.correlation));
        d_motion = motion;
    }

    void measure_trace()
    {
        const std::vector<cfloat>& trace = d_options.trace;
        const std::size_t inputs = d_options.inputs, frames = trace.size() / inputs;
        require(trace.size() % inputs == 0,
                "the length of trace",
                "a multiple of the " + std::to_string(inputs) + " inputs",
                trace.size());
        d_trace_gains.resize(inputs);
        for (std::size_t i = 0; i < trace.size(); ++i) {
            require(std::norm(trace[i]) <= max_power, "each gain of trace", "finite", trace[i]);
            d_trace_gains[i % inputs] += double(std::norm(trace[i])) / frames;
        }
    }

    int process(int total,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<cfloat*>(outputs[0]);
        for (int done = 0; done < total;) {
            const int count = std::min(total - done, d_cursor.remaining());
            const cfloat* fades = current_fades();
            apply_channel(
                fades, 1, static_cast<const cfloat*>(inputs[0]) + done, out + done, count);
            for (std::size_t i = 1; i < inputs.size(); ++i)
                accumulate_faded(
                    fades[i], static_cast<const cfloat*>(inputs[i]) + done, out + done, count);
            const int clean = std::min(count, clean_symbols());
            d_noise.add_noise(d_cursor.frame(),
                              d_cursor.position() + clean,
                              d_deviation,
                              out + done + clean,
                              count - clean);
            d_cursor.advance(count);
            done += count;
        }
        if (inputs.size() > 1)
            merge_tags(total);
        consume_each(total);
        return total;
    }

    const cfloat* current_fades()
    {
        const std::uint64_t frame = d_cursor.frame();
        cfloat* fades = &d_fades[frame % d_cursor.frames_in_flight() * d_processes.size()];
        if (frame == d_frames_drawn) {
            const std::lock_guard lock(d_mutex);
            for (std::size_t i = 0; i < d_processes.size(); ++i)
                fades[i] =
                    d_options.trace.empty()
                        ? d_processes[i].next(d_options.mean[i], d_options.variance[i], d_motion)
                        : d_options
                              .trace[(frame * d_processes.size() + i) % d_options.trace.size()];
            ++d_frames_drawn;
        }
        return fades;
    }

    //! How many of the next symbols stay free of noise.
    int clean_symbols() const
    {
        if (!d_format.known_channels())
            return 0;
        if (d_cursor.part() == field::sounding)
            return d_cursor.remaining();
        if (d_cursor.part() == field::pilots)
            return std::max(0, d_format.group_size() - d_cursor.offset());
        return 0;
    }

    //! A tag from the source arrives once through each relay, but should leave only once.
    void merge_tags(int count)
    {
        std::multimap<std::uint64_t, gr::tag_t> merged;
        std::vector<gr::tag_t> tags;
        for (std::size_t input = 0; input < d_processes.size(); ++input) {
            get_tags_in_window(tags, input, 0, count);
            for (const gr::tag_t& tag : tags) {
                const auto [first, last] = merged.equal_range(tag.offset);
                const auto same = [&tag](const auto& other) {
                    return other.second.key == tag.key && other.second.value == tag.value;
                };
                if (std::none_of(first, last, same)) {
                    merged.emplace(tag.offset, tag);
                    add_item_tag(0, tag);
                }
            }
        }
    }

    const frame_format d_format;
    mutable std::mutex d_mutex;
    fading_link_options d_options;
    fading_motion d_motion;
    std::vector<double> d_trace_gains;
    frame_cursor d_cursor;
    const random_stream d_noise;
    std::vector<block_fading> d_processes;
    std::vector<cfloat> d_fades; // [frame in flight][input]
    std::uint64_t d_frames_drawn = 0;
    std::atomic<float> d_deviation{ 0 };
};

} // namespace

fading_link::sptr fading_link::make(const frame_format& format, const fading_link_options& options)
{
    require_between("inputs", options.inputs, 1, frame_format::max_relays);
    return gnuradio::make_block_sptr<fading_link_impl>(format, options);
}

} // namespace gr::cooprelay

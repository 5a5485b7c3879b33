// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/fading_link.h>

#include "kernel/fading.h"
#include "kernel/frame_cursor.h"
#include "kernel/require.h"
#include "kernel/space_time.h"
#include "streams.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

template <typename Value>
Value value_for_input(const std::string& name, const std::vector<Value>& values, int inputs, int i)
{
    require(values.size() == 1 || int(values.size()) == inputs,
            "the length of " + name,
            "1 or " + std::to_string(inputs),
            values.size());
    return values[i % values.size()];
}

class fading_link_impl : public fading_link
{
public:
    fading_link_impl(const frame_format& format, const fading_link_options& options)
        : fading_link("fading_link", complex_streams(options.inputs), complex_streams()),
          d_format(format),
          d_cursor(format),
          d_noise(options.seed, purpose::noise, options.link_id),
          d_fades(std::size_t(d_cursor.frames_in_flight()) * options.inputs)
    {
        require_between("link_id", options.link_id, 0, 1000000);
        require_probability("correlation", options.correlation);
        for (int i = 0; i < options.inputs; ++i) {
            const cfloat mean = value_for_input("mean", options.mean, options.inputs, i);
            require_power("the squared size of mean", std::norm(mean));
            const double variance = require_power(
                "variance", value_for_input("variance", options.variance, options.inputs, i));
            const int stream = options.link_id * frame_format::max_relays + i;
            d_processes.emplace_back(mean,
                                     variance,
                                     options.correlation,
                                     random_stream(options.seed, purpose::fade, stream));
        }
        set_noise_power(options.noise_power);
        if (options.inputs > 1)
            set_tag_propagation_policy(TPP_CUSTOM);
    }

    void set_noise_power(double noise_power) override
    {
        d_deviation = std::sqrt(require_power("noise_power", noise_power));
    }

private:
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
            for (std::size_t i = 0; i < d_processes.size(); ++i)
                fades[i] = d_processes[i].next();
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

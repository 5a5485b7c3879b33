// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/fading_link.h>

#include "blocks/common/stages.h"
#include "blocks/common/streams.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

class fading_link_impl : public fading_link
{
public:
    fading_link_impl(const frame_format& format, const fading_link_options& options)
        : fading_link("fading_link", complex_streams(options.inputs), complex_streams()),
          stage(format,
                options.inputs,
                options.seed,
                options.link_id,
                options.trace,
                options.nakagami_m,
                options.shadowing_db,
                options.echoes)
    {
        set_mean(options.mean);
        set_variance(options.variance);
        set_correlation(options.correlation);
        set_doppler_per_frame(options.doppler_per_frame);
        set_noise_power(options.noise_power);
        if (format.ofdm())
            set_output_multiple(format.block_symbols());
        if (format.direct_link())
            set_min_output_buffer(0, std::max(min_output_buffer(0), bypass_items(format)));
        if (options.inputs > 1)
            set_tag_propagation_policy(TPP_CUSTOM);
    }

    void set_noise_power(double noise_power) override
    {
        stage.set_noise_power(noise_power);
        recheck_soon();
    }

    void set_mean(const std::vector<cfloat>& mean) override
    {
        stage.set_mean(mean);
        recheck_soon();
    }

    void set_variance(const std::vector<double>& variance) override
    {
        stage.set_variance(variance);
        recheck_soon();
    }

    void set_correlation(double correlation) override { stage.set_correlation(correlation); }

    void set_doppler_per_frame(std::optional<double> doppler) override
    {
        stage.set_doppler_per_frame(doppler);
    }

    link_stage stage;

private:
    void describe(wiring::part& part) const override { describe_stage(stage, part); }

    int process(int total,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const cfloat* streams[frame_format::max_relays];
        for (std::size_t i = 0; i < inputs.size(); ++i)
            streams[i] = static_cast<const cfloat*>(inputs[i]);
        stage.carry(streams, static_cast<cfloat*>(outputs[0]), total);
        if (inputs.size() > 1)
            merge_tags(inputs.size(), total);
        consume_each(total);
        return total;
    }

    //! A tag from the source arrives once through each relay, but should leave only once.
    void merge_tags(std::size_t inputs, int count)
    {
        std::multimap<std::uint64_t, gr::tag_t> merged;
        std::vector<gr::tag_t> tags;
        for (std::size_t input = 0; input < inputs; ++input) {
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
};

} // namespace

link_stage& stage_of(fading_link& block) { return static_cast<fading_link_impl&>(block).stage; }

fading_link::sptr fading_link::make(const frame_format& format, const fading_link_options& options)
{
    require_between("inputs", options.inputs, 1, frame_format::max_relays);
    return gnuradio::make_block_sptr<fading_link_impl>(format, options);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/relay.h>

#include "blocks/common/stages.h"
#include "forwarding_block.h"

namespace gr::cooprelay {
namespace {

class relay_impl : public forwarding_block<relay>
{
public:
    relay_impl(const frame_format& format, int index, const relay_options& options)
        : forwarding_block("relay",
                           format,
                           options.feedback_timeout,
                           gr::io_signature::make(
                               1, 1 + format.forwards_by(forwarding_kind::decode), sizeof(cfloat)),
                           complex_streams()),
          stage(format,
                index,
                { options.tracking_frames, options.wait_for_feedback, options.alamouti_encode })
    {
        set_power(options.power);
        set_received_power(options.received_power);
        set_theta(options.theta);
        if (format.forwards_by(forwarding_kind::decode)) // the second input has the same tags again
            set_tag_propagation_policy(TPP_CUSTOM);
    }

    void set_power(double power) override { stage.set_power(power); }

    void set_received_power(double power) override
    {
        stage.set_received_power(power);
        recheck_soon();
    }

    void set_theta(double theta) override { stage.set_theta(theta); }
    cfloat weight() const override { return stage.weight(); }

    int sign() const override
    {
        warn_of_signs(stage.format().phase_bits(), "weight()");
        return weight().real() < 0 ? -1 : 1;
    }

    double theta() const override { return stage.theta(); }
    double received_power() const override { return stage.received_power(); }
    std::uint64_t undecoded() const override { return stage.undecoded(); }
    std::uint64_t malformed() const override { return stage.count_of(verdict::malformed); }
    std::uint64_t stale() const override { return stage.count_of(verdict::stale); }
    std::uint64_t duplicate() const override { return stage.count_of(verdict::duplicate); }

    relay_stage stage;

private:
    void describe(wiring::part& part) const override
    {
        describe_stage(stage, part);
        part.knows_sent = detail()->ninputs() > 1;
        part.side_input = part.knows_sent;
    }
    verdict steer(const feedback& given) override { return stage.take(given); }
    const relay_stage& first_relay() const override { return stage; }

    progress forward(const gr_vector_const_void_star& inputs,
                     int available,
                     const gr_vector_void_star& outputs,
                     int space) override
    {
        if (nitems_read(0) == 0 && stage.tracks())
            start_from_tagged_power();
        const progress done =
            stage.forward(static_cast<const cfloat*>(inputs[0]),
                          static_cast<const cfloat*>(inputs.size() > 1 ? inputs[1] : nullptr),
                          available,
                          static_cast<cfloat*>(outputs[0]),
                          space);
        if (tag_propagation_policy() == TPP_CUSTOM)
            pass_tags_on(done.consumed);
        return done;
    }

    void pass_tags_on(int count)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (const gr::tag_t& tag : tags)
            add_item_tag(0, tag);
    }

    void start_from_tagged_power()
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, names().received_power);
        if (!tags.empty() && pmt::is_real(tags[0].value) &&
            !std::isnan(pmt::to_double(tags[0].value)))
            stage.set_received_power(
                std::clamp(pmt::to_double(tags[0].value), 1 / max_power, max_power));
    }
};

} // namespace

relay_stage& stage_of(relay& block) { return static_cast<relay_impl&>(block).stage; }

relay::sptr relay::make(const frame_format& format, int index, const relay_options& options)
{
    return gnuradio::make_block_sptr<relay_impl>(format, index, options);
}

} // namespace gr::cooprelay

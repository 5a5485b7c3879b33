// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_bank.h"

#include "blocks/common/stages.h"
#include "forwarding_block.h"

namespace gr::cooprelay {
namespace {

//! Whole blocks, and few enough symbols to stay in the cache.
int run_for(const frame_format& format)
{
    return std::max(1024 / format.block_symbols(), 1) * format.block_symbols();
}

class relay_bank_impl : public forwarding_block<relay_bank>
{
public:
    relay_bank_impl(std::vector<relay::sptr> relays,
                    std::vector<fading_link::sptr> links,
                    double timeout,
                    bool has_sampled_fades)
        : forwarding_block("relay_bank",
                           stage_of(*relays.at(0)).format(),
                           timeout,
                           complex_streams(),
                           complex_streams(links.size() - relays.size())),
          d_relays(std::move(relays)),
          d_links(std::move(links)),
          d_has_sampled_fades(has_sampled_fades),
          d_run(run_for(first_relay().format())),
          d_heard(d_run),
          d_sent(d_run * d_relays.size())
    {
        if (const frame_format& format = first_relay().format(); format.direct_link())
            set_min_output_buffer(1, std::max(min_output_buffer(0), bypass_items(format)));
    }

private:
    void describe(wiring::part& whole) const override
    {
        const auto add =
            [&](const auto& stage, const std::string& label, const wiring::parts& before) {
                wiring::part& part = whole.add_stage(wiring::role::other, stage.format(), before);
                describe_stage(stage, part);
                part.label = label;
                part.knows_sent = true;
                if (d_has_sampled_fades)
                    part.gains.assign(part.gains.size(), NAN);
                return &part;
            };
        wiring::parts relays;
        for (std::size_t i = 0; i < d_relays.size(); ++i) {
            const std::string name = "relay " + std::to_string(i);
            relays.push_back(add(stage_of(*d_relays[i]),
                                 name,
                                 { add(stage_of(*d_links[i]), "link to " + name, {}) }));
        }
        add(stage_of(*d_links[d_relays.size()]), "link to the destination", relays)->port = 0;
        if (first_relay().format().direct_link())
            add(stage_of(*d_links.back()), "direct link", {})->port = 1;
    }

    verdict steer(const feedback& given) override
    {
        verdict result{};
        for (const relay::sptr& each : d_relays)
            result = stage_of(*each).take(given);
        return result;
    }

    const relay_stage& first_relay() const override { return stage_of(*d_relays[0]); }

    progress forward(const gr_vector_const_void_star& inputs,
                     int available,
                     const gr_vector_void_star& outputs,
                     int space) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        const cfloat* sent[frame_format::max_relays];
        available =
            std::min(available, space); // the direct link gives a symbol for each that comes
        if (const frame_format& format = first_relay().format(); format.ofdm())
            available -= available % format.block_symbols();
        progress done;
        while (true) {
            const auto [consumed, produced] =
                stage_of(*d_relays[0])
                    .next_step(std::min(available - done.consumed, d_run),
                               std::min(space - done.produced, d_run));
            if (consumed + produced == 0)
                break;
            const cfloat* from_source = in + done.consumed;
            for (std::size_t i = 0; i < d_relays.size(); ++i) {
                sent[i] = &d_sent[i * d_run];
                stage_of(*d_links[i]).carry(&from_source, d_heard.data(), consumed);
                stage_of(*d_relays[i])
                    .forward(d_heard.data(), from_source, consumed, &d_sent[i * d_run], produced);
            }
            stage_of(*d_links[d_relays.size()])
                .carry(sent, static_cast<cfloat*>(outputs[0]) + done.produced, produced);
            done = { done.consumed + consumed, done.produced + produced };
        }
        if (outputs.size() > 1) {
            stage_of(*d_links.back()).carry(&in, static_cast<cfloat*>(outputs[1]), done.consumed);
            produce(1, done.consumed);
        }
        return done;
    }

    const std::vector<relay::sptr> d_relays;
    const std::vector<fading_link::sptr> d_links;
    const bool d_has_sampled_fades;
    const int d_run;
    std::vector<cfloat> d_heard, d_sent;
};

} // namespace

std::shared_ptr<relay_bank> relay_bank::make(std::vector<relay::sptr> relays,
                                             std::vector<fading_link::sptr> links,
                                             double feedback_timeout,
                                             bool has_sampled_fades)
{
    return gnuradio::make_block_sptr<relay_bank_impl>(
        std::move(relays), std::move(links), feedback_timeout, has_sampled_fades);
}

} // namespace gr::cooprelay

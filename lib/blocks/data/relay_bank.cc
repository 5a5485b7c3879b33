// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay_bank.h"

#include "blocks/common/stages.h"
#include "forwarding_block.h"

namespace gr::cooprelay {
namespace {

class relay_bank_impl : public forwarding_block<relay_bank>
{
public:
    relay_bank_impl(std::vector<relay::sptr> relays,
                    std::vector<fading_link::sptr> links,
                    double timeout)
        : forwarding_block("relay_bank", stage_of(*relays.at(0)).format(), timeout),
          d_relays(std::move(relays)),
          d_links(std::move(links)),
          d_heard(run_symbols),
          d_sent(run_symbols * d_relays.size())
    {
    }

private:
    //! Few enough to stay in the cache.
    static constexpr int run_symbols = 1024;

    void describe(wiring::part& whole) const override
    {
        const auto add =
            [&](const auto& stage, const std::string& label, const wiring::parts& before) {
                wiring::part& part = whole.add_stage(wiring::role::other, stage.format(), before);
                describe_stage(stage, part);
                part.label = label;
                return &part;
            };
        wiring::parts relays;
        for (std::size_t i = 0; i < d_relays.size(); ++i) {
            const std::string name = "relay " + std::to_string(i);
            relays.push_back(add(stage_of(*d_relays[i]),
                                 name,
                                 { add(stage_of(*d_links[i]), "link to " + name, {}) }));
        }
        add(stage_of(*d_links.back()), "link to the destination", relays)->port = 0;
    }

    verdict steer(const feedback& given) override
    {
        verdict result{};
        for (const relay::sptr& each : d_relays)
            result = stage_of(*each).take(given);
        return result;
    }

    const relay_stage& first_relay() const override { return stage_of(*d_relays[0]); }

    int forward(const cfloat* in, cfloat* out, int total) override
    {
        const cfloat* sent[frame_format::max_relays];
        int done = 0;
        while (done < total) {
            const int count =
                std::min({ total - done, run_symbols, stage_of(*d_relays[0]).ready_symbols() });
            if (count == 0)
                break;
            const cfloat* from_source = in + done;
            for (std::size_t i = 0; i < d_relays.size(); ++i) {
                sent[i] = &d_sent[i * run_symbols];
                stage_of(*d_links[i]).carry(&from_source, d_heard.data(), count);
                stage_of(*d_relays[i]).forward(d_heard.data(), &d_sent[i * run_symbols], count);
            }
            stage_of(*d_links.back()).carry(sent, out + done, count);
            done += count;
        }
        return done;
    }

    const std::vector<relay::sptr> d_relays;
    const std::vector<fading_link::sptr> d_links;
    std::vector<cfloat> d_heard, d_sent;
};

} // namespace

std::shared_ptr<relay_bank> relay_bank::make(std::vector<relay::sptr> relays,
                                             std::vector<fading_link::sptr> links,
                                             double feedback_timeout)
{
    return gnuradio::make_block_sptr<relay_bank_impl>(
        std::move(relays), std::move(links), feedback_timeout);
}

} // namespace gr::cooprelay

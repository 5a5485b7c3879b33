// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/path_estimator.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "feedback/common_phase.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "kernel/twin_watch.h"
#include "slot_numbers.h"
#include "sounding_reader.h"
#include "wiring/part.h"

#include <cstdint>

namespace gr::cooprelay {
namespace {

class path_estimator_impl : public path_estimator
{
public:
    explicit path_estimator_impl(const frame_format& format)
        : path_estimator("path_estimator", complex_streams(), no_streams()),
          d_format(format),
          d_reader(format),
          d_estimator(format.sounding_symbols(), format.groups(), format.group_size()),
          d_data_estimator(pilot_estimator::for_data(format)),
          d_twins(format.relays(), format.group_size()),
          d_slots(format)
    {
        require(!format.differential(), "scheme", "coherent", format.scheme());
        require(format.sounding_symbols() > 0, "sounding_symbols", "above 0", 0);
        message_port_register_out(names().paths);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::estimator;
        part.format = d_format;
    }

    int process(int,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto publish = [this](std::uint64_t frame, int, const std::vector<cfloat>& heard) {
            const channel_estimate& estimate = d_estimator.estimate(heard.data());
            path_report message{ frame,
                                 { estimate.paths.begin(),
                                   estimate.paths.begin() + d_format.relays() },
                                 estimate.noise_power };
            if (d_slots.on_radio())
                add_radio_facts(message);
            d_outgoing.add(to_pmt(message));
            const double noise = estimate.noise_power / d_format.sounding_symbols();
            if (const auto twin = d_twins.add(estimate.paths.data(), noise))
                warn_once("twins",
                          fmt::format("the paths of relays {} and {} fade as one, so there is no "
                                      "diversity. Give each fading model its own seed.",
                                      *twin,
                                      *twin + d_format.group_size()));
        };
        d_slots.read(*this, available[0]);
        if (d_slots.on_radio())
            d_reader.await_pilots(d_format.pilot_symbols());
        d_reader.read(static_cast<const cfloat*>(inputs[0]), available[0], publish);
        d_outgoing.send(*this, names().paths, d_format.lead() > 0);
        await_receivers(names().paths);
        consume_each(available[0]);
        return 0;
    }

    void add_radio_facts(path_report& report)
    {
        report.frame = d_slots.of(report.frame);
        const cfloat rotation = d_common_phase.remove(report.frame, report.paths);
        if (!d_reader.pilots().empty())
            for (const cfloat path : d_data_estimator.estimate(d_reader.pilots().data()).paths)
                report.combined.push_back(path * rotation);
    }

    const frame_format d_format;
    message_batch d_outgoing;
    sounding_reader d_reader;
    pilot_estimator d_estimator, d_data_estimator;
    twin_watch d_twins;
    common_phase_remover d_common_phase;
    slot_numbers d_slots;
};

} // namespace

path_estimator::sptr path_estimator::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<path_estimator_impl>(format);
}

} // namespace gr::cooprelay

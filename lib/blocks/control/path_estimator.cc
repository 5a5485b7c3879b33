// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/path_estimator.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "chain/path_sounder.h"
#include "chain/sounding_reader.h"
#include "slot_tags.h"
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
          d_sounder(format, warner()),
          d_slots(format)
    {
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
            path_report report =
                d_sounder.estimate(d_slots.of(frame), heard.data(), d_slots.on_radio());
            if (d_slots.on_radio())
                d_sounder.add_combined(report, d_reader.pilots().data());
            d_outgoing.add(to_pmt(report));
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

    const frame_format d_format;
    message_batch d_outgoing;
    sounding_reader d_reader;
    path_sounder d_sounder;
    slot_tags d_slots;
};

} // namespace

path_estimator::sptr path_estimator::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<path_estimator_impl>(format);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_destination.h"

#include "blocks/common/stages.h"
#include "blocks/common/streams.h"
#include "blocks/control/slow_selector.h"
#include "burst_tags.h"

#include <utility>

namespace gr::cooprelay {

radio_destination::radio_destination(const burst_format& bursts, const destination_options& options)
    : guarded_block("radio_destination", complex_streams(), complex_streams()),
      format(bursts.frame()),
      node(bursts, options, warner())
{
    set_tag_propagation_policy(TPP_DONT);
    message_port_register_out(names().feedback);
    message_port_register_out(names().paths);
}

void radio_destination::describe(wiring::part& whole) const
{
    whole.bursts = node.format();
    wiring::part& receiver = whole.add_stage(wiring::role::receiver, format);
    receiver.mode = "relays";
    describe_destination(whole, format, node.chooser, { &receiver }).port = 0;
}

int radio_destination::process(int space,
                               const gr_vector_int& inputs_available,
                               const gr_vector_const_void_star& inputs,
                               const gr_vector_void_star& outputs)
{
    const auto* in = static_cast<const cfloat*>(inputs[0]);
    auto* out = static_cast<cfloat*>(outputs[0]);
    const int available = inputs_available[0];
    const std::uint64_t first = nitems_read(0);
    int produced = 0;
    while (produced < space) {
        const int done = nitems_read(0) - first;
        if (d_burst || (d_burst = next_burst())) {
            if (d_sent == 0)
                announce(*d_burst, nitems_written(0) + produced);
            const int count = std::min<int>(space - produced, d_burst->symbols.size() - d_sent);
            std::copy_n(&d_burst->symbols[d_sent], count, out + produced);
            produced += count;
            d_sent = (d_sent + count) % d_burst->symbols.size();
            d_burst = d_sent ? d_burst : nullptr;
        } else if (done < available) {
            feed(node.receiver, *this, in + done, available - done);
        } else if (available == 0 && input_exhausted() && !std::exchange(d_flushed, true)) {
            node.receiver.flush();
        } else {
            break;
        }
    }
    d_has_work = produced == space;
    return produced;
}

const equalised_burst* radio_destination::next_burst()
{
    using clock = std::chrono::steady_clock;
    return node.next_burst([this, begun = clock::now()](const feedback_word& word) {
        const double latest = std::chrono::duration<double>(clock::now() - begun).count();
        // Not before: the thread that this wakes may take our core.
        message_port_pub(names().feedback, to_pmt(feedback{ word }));
        // The shorter of two, so that a pause of the host does not count.
        const double seconds = std::min(std::exchange(d_last_answer_seconds, latest), latest);
        constexpr double slow_seconds = 1e-3, share_of_the_time = 0.7;
        const int skipped =
            seconds > slow_seconds ? seconds / share_of_the_time / node.format().period() : 0;
        node.rest_until = *word.frame + 1 + skipped;
        if (skipped > 0)
            warn_of_slow_selector(seconds, warner());
    });
}

void radio_destination::announce(const equalised_burst& burst, std::uint64_t offset)
{
    tag_list tags;
    const pmt::pmt_t slot = pmt::from_uint64(burst.slot);
    d_tagger.add(tags, offset, slot, burst.noise, burst.snrs);
    tags.push_back(tag_at(offset, names().slot, slot));
    tags.push_back(tag_at(offset, names().arrival, to_pmt(burst.arrived)));
    for (const gr::tag_t& tag : tags)
        add_item_tag(0, tag);
    if (burst.report)
        message_port_pub(names().paths, to_pmt(*burst.report));
}

} // namespace gr::cooprelay

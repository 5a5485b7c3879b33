// SPDX-License-Identifier: GPL-3.0-or-later
#include "power_loader.h"

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/require.h"
#include "kernel/simd.h"
#include "wiring/part.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {

power_loader::power_loader(const frame_format& format,
                           int window,
                           learner learn,
                           std::vector<double> received_powers,
                           std::vector<double> thetas)
    : guarded_block("power_loader", no_streams(), no_streams()),
      d_format(format),
      d_window(require_between("window", window, 10, 1000000)),
      d_learn(std::move(learn)),
      d_received_powers(std::move(received_powers)),
      d_first_thetas(std::move(thetas))
{
    require(!format.differential(), "scheme", "coherent", format.scheme());
    require(!format.ofdm(), "ofdm", "left out for power loading, which assumes flat fades", "one");
    message_port_register_out(names().feedback);
    message_port_register_out(names().paths);
    on_message(names().paths, [this](const pmt::pmt_t& message) {
        // θ leaves first, so the relays have it before the signs that let them go on.
        message_batch::unpack(message, [this](const pmt::pmt_t& each) { observe(each); });
        message_port_pub(names().paths, message);
        await_receivers(names().paths);
    });
}

void power_loader::describe(wiring::part& part) const
{
    part.kind = wiring::role::loader;
    part.format = d_format;
    part.received_powers = d_received_powers;
    part.thetas = d_first_thetas;
}

void power_loader::observe(const pmt::pmt_t& message)
{
    const auto estimate = parse_report(message);
    if (!estimate || int(estimate->paths.size()) != d_format.relays()) {
        ++d_malformed;
        return warn_malformed(
            message,
            fmt::format("a dictionary with a frame and {} complex paths", d_format.relays()));
    }
    const auto& paths = estimate->paths;
    if (estimate->frame < d_theta_frame || !std::isfinite(estimate->noise_power) ||
        !std::all_of(paths.begin(), paths.end(), is_finite<float>))
        return;
    d_paths.insert(d_paths.end(), paths.begin(), paths.end());
    d_noise += estimate->noise_power;
    if (d_paths.size() < std::size_t(d_window) * paths.size())
        return;
    feedback learnt;
    learnt.theta = d_learn(std::exchange(d_paths, {}), std::exchange(d_noise, 0) / d_window);
    if (learnt.theta.empty())
        return;
    // The first frame whose sounding no relay can have sent yet.
    learnt.word.frame = d_theta_frame = estimate->frame + d_format.lead() + 1;
    message_port_pub(names().feedback, to_pmt(learnt));
}

} // namespace gr::cooprelay

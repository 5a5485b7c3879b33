// SPDX-License-Identifier: GPL-3.0-or-later
// The part of guarded_block that checks a network as it starts.
#include <gnuradio/cooprelay/guarded_block.h>

#include "wiring/rules.h"
#include "wiring/survey.h"

#include <gnuradio/block_detail.h>

namespace gr::cooprelay {
namespace {

//! Guards what a check reads and writes in other blocks.
std::mutex check_mutex;

} // namespace

// GNU Radio starts every block before any does work, so the first one checks for all.
bool guarded_block::start()
{
    forget_finished_sender();
    if (detail() && detail()->ninputs() + detail()->noutputs() > 0)
        check_network(true);
    return true;
}

bool guarded_block::stop()
{
    const std::lock_guard lock(check_mutex);
    d_checked = false;
    if (!detail()) // a script has called this, outside any flowgraph
        return true;
    d_read.resize(detail()->ninputs());
    d_written.resize(detail()->noutputs());
    for (std::size_t port = 0; port < d_read.size(); ++port)
        d_read[port] += nitems_read(port);
    for (std::size_t port = 0; port < d_written.size(); ++port)
        d_written[port] += nitems_written(port);
    // GNU Radio has stored the buffer's size as its limit, and would shrink it in the next run.
    for (std::size_t port = 0; port < d_written.size(); ++port)
        if (min_output_buffer(port) > 0 && max_output_buffer(port) >= min_output_buffer(port))
            set_max_output_buffer(port, -1);
    return true;
}

void guarded_block::recheck_soon()
{
    d_recheck_at = std::chrono::steady_clock::now() + std::chrono::seconds(1);
}

void guarded_block::check_network(bool starting)
{
    const std::lock_guard lock(check_mutex);
    if (starting && d_checked)
        return;
    const auto all = wiring::survey(*this, [](gr::block& block, wiring::part& described) {
        const auto* ours = dynamic_cast<const guarded_block*>(&block);
        if (ours) {
            ours->describe(described);
            described.label = ours->label();
            described.read = ours->d_read;
            described.written = ours->d_written;
        }
        return ours != nullptr;
    });
    const auto block_of = [](const wiring::part& part) -> guarded_block& {
        return static_cast<guarded_block&>(*part.block);
    };
    wiring::findings found;
    for (const wiring::part& part : all) {
        if (!starting && block_of(part).d_recheck_at.load() > std::chrono::steady_clock::now())
            return; // a slider is still moving, and that block will check when it rests
        for (const auto check : { wiring::check_formats,
                                  wiring::check_streams,
                                  wiring::check_relays,
                                  wiring::check_side_input,
                                  wiring::check_feedback })
            check(part, found);
        if (!starting)
            continue;
        wiring::check_equalisers(part, all, found);
        if (wiring::counts_for_new_blocks(part)) {
            block_of(part).d_read.clear();
            block_of(part).begin_afresh();
        } else {
            wiring::check_restart(part, found);
        }
        block_of(part).d_checked = true;
        block_of(part).d_recheck_at = std::chrono::steady_clock::time_point();
    }
    wiring::check_powers(all, found);
    const auto fatal =
        std::find_if(found.begin(), found.end(), std::mem_fn(&wiring::finding::fatal));
    if (fatal == found.end()) {
        for (const wiring::finding& each : found)
            block_of(*each.at).warn_once(each.rule, each.text);
    } else if (starting) {
        gr::logger("cooprelay").error("{:s}", fatal->text);
        for (const wiring::part& part : all)
            block_of(part).fail(fatal->text, false);
    }
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "survey.h"

#include <gnuradio/analog/fastnoise_source.h>
#include <gnuradio/analog/noise_source.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/blocks/multiply_const.h>
#include <gnuradio/blocks/selector.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/cooprelay/guarded_block.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace gr::cooprelay::wiring {
namespace {

using blocks = std::vector<gr::block_sptr>;
//! Each of our blocks as one part, or as its stages.
using parts_by_block = std::map<gr::block*, std::vector<part*>>;

//! A block of an earlier flowgraph may be gone, while its subscription or its reader stays.
template <typename Lookup>
void add_if_alive(blocks& found, Lookup lookup)
{
    try {
        if (const gr::block_sptr block = lookup(); block && block->detail())
            found.push_back(block);
    } catch (const std::exception&) {
    }
}

blocks readers_of(gr::block& writer)
{
    blocks found;
    for (int port = 0; port < writer.detail()->noutputs(); ++port) {
        const gr::buffer_sptr buffer = writer.detail()->output(port);
        for (std::size_t i = 0; i < buffer->nreaders(); ++i)
            add_if_alive(found, [&] { return buffer->reader(i)->link(); });
    }
    return found;
}

blocks writer_of(gr::block& reader, int port)
{
    blocks found;
    if (const auto input = reader.detail()->input(port))
        add_if_alive(found, [&] { return input->buffer()->link(); });
    return found;
}

blocks writers_of(gr::block& reader)
{
    blocks found;
    for (int port = 0; port < reader.detail()->ninputs(); ++port)
        for (const gr::block_sptr& writer : writer_of(reader, port))
            found.push_back(writer);
    return found;
}

//! \param only one port, or empty for all
blocks listeners_on(gr::block& sender, const std::string& only)
{
    blocks found;
    const pmt::pmt_t ports = sender.message_ports_out();
    for (std::size_t i = 0; i < pmt::length(ports); ++i)
        if (const pmt::pmt_t port = pmt::vector_ref(ports, i);
            only.empty() || port == pmt::mp(only))
            for (const gr::block_sptr& each : subscribers(sender, port))
                if (!each->detail()->done())
                    found.push_back(each);
    return found;
}

blocks listeners_of(gr::block& sender) { return listeners_on(sender, ""); }

blocks neighbours_of(gr::block& block)
{
    blocks found = readers_of(block);
    for (const gr::block_sptr& writer : writers_of(block))
        found.push_back(writer);
    for (const gr::block_sptr& listener : listeners_of(block))
        found.push_back(listener);
    return found;
}

//! \p found, and all that \p next leads to from them.
template <typename Next>
blocks spread(blocks found, Next next)
{
    std::set<gr::block_sptr> seen(found.begin(), found.end());
    for (std::size_t i = 0; i < found.size(); ++i)
        for (const gr::block_sptr& each : next(*found[i]))
            if (seen.insert(each).second)
                found.push_back(each);
    return found;
}

bool has(const blocks& among, const gr::block_sptr& one)
{
    return std::count(among.begin(), among.end(), one);
}

bool is_one_of(const std::string& name, std::initializer_list<const char*> names)
{
    return std::count(names.begin(), names.end(), name);
}

//! GNU Radio's channel models hold a noise source even when their noise is set to 0.
bool makes_noise(gr::block& stock)
{
    if (const auto* fast = dynamic_cast<gr::analog::fastnoise_source_c*>(&stock))
        return fast->amplitude() != 0;
    if (const auto* plain = dynamic_cast<gr::analog::noise_source_c*>(&stock))
        return plain->amplitude() != 0;
    return stock.name().find("noise") != std::string::npos;
}

bool is_switched_off(gr::block& stock, int input)
{
    const auto* selector = dynamic_cast<gr::blocks::selector*>(&stock);
    return selector && int(selector->input_index()) != input;
}

//! What the stock blocks on one way between two of ours add up to.
struct passage {
    std::string through;
    double rate = 1, gain = 1;
    int shift = 0;
    bool shift_known = true, switched_off = false;

    passage with(gr::block& stock, int input) const
    {
        passage next = *this;
        next.switched_off |= is_switched_off(stock, input);
        const std::string name = stock.name();
        if (!is_one_of(name,
                       { "throttle", "head", "copy", "kludge_copy", "tag_gate", "selector" })) {
            const auto* scaler = dynamic_cast<gr::blocks::multiply_const_cc*>(&stock);
            next.through = name;
            next.gain *= scaler ? std::norm(scaler->k()) : NAN;
        }
        next.rate *= stock.relative_rate();
        if (name == "delay")
            next.shift += stock.history() - 1;
        else if (is_one_of(name, { "mmse_resampler_cc", "sro_model" }))
            next.shift -= 3; // within GNU Radio's channel models
        else if (stock.history() > 2 || stock.relative_rate() != 1 || name == "skiphead")
            next.shift_known = false;
        return next;
    }
};

class feed_tracer
{
public:
    feed_tracer(const parts_by_block& ours, part& to, int input)
        : d_ours(ours), d_input(input), d_standing_by(to.standing_by)
    {
        trace(*to.block, input, {});
        const bool takes_labels = to.kind == role::counter || to.kind == role::deframer;
        for (feed& each : d_found) {
            each.noisy = d_noisy;
            if (each.plain() || !takes_labels) // a code of the user's makes other labels
                (to.side_input && input == 1 ? to.side_feeds : to.feeds).push_back(each);
        }
    }

private:
    void trace(gr::block& reader, int port, const passage& so_far)
    {
        for (const gr::block_sptr& writer : writer_of(reader, port)) {
            if (const auto ours = d_ours.find(writer.get()); ours != d_ours.end()) {
                arrive(ours->second, reader.detail()->input(port)->buffer(), so_far);
            } else if (d_seen.emplace(writer.get(), so_far.switched_off).second) {
                d_noisy |= !so_far.switched_off && makes_noise(*writer);
                for (int input = 0; input < writer->detail()->ninputs(); ++input)
                    trace(*writer, input, so_far.with(*writer, input));
            }
        }
    }

    void arrive(const std::vector<part*>& stages, const gr::buffer_sptr& buffer, const passage& way)
    {
        if (std::abs(way.rate - 1) > 1e-3) // the user has cut or remade the frames
            return;
        int port = 0;
        while (stages[0]->block->detail()->output(port) != buffer)
            ++port;
        for (const part* from : stages) {
            if (stages.size() > 1 && from->port != port)
                continue;
            const int output = stages.size() > 1 ? 0 : port,
                      shift = way.shift_known ? way.shift : 0;
            if (way.switched_off)
                d_standing_by.push_back(from);
            else
                d_found.push_back({ d_input, from, output, way.through, shift, false, way.gain });
        }
    }

    const parts_by_block& d_ours;
    const int d_input;
    parts& d_standing_by;
    std::set<std::pair<gr::block*, bool>> d_seen;
    std::vector<feed> d_found;
    bool d_noisy = false;
};

void find_feeds(part& reader, bool is_stage, const parts_by_block& ours)
{
    // What a framer is given is data, even if it comes from another network.
    if (!reader.feeds.empty() || is_any(reader, { role::framer, role::selector }))
        return;
    for (int port = 0;
         port < (is_stage ? 1 + reader.side_input : reader.block->detail()->ninputs());
         ++port)
        feed_tracer(ours, reader, port);
}

void find_listeners(part& sender, bool is_stage, const parts_by_block& ours)
{
    if (is_stage && !is_any(sender, { role::estimator, role::selector, role::probe }))
        return;
    const char* port = !is_stage ? "" : sender.kind == role::estimator ? "paths" : "feedback";
    const auto passed_on = [&](gr::block& block) {
        return ours.count(&block) ? blocks() : listeners_of(block);
    };
    for (const gr::block_sptr& listener : spread(listeners_on(*sender.block, port), passed_on))
        if (const auto found = ours.find(listener.get()); found != ours.end())
            for (const part* each : found->second)
                if (found->second.size() > 1 ? each->kind == role::relay
                                             : each->kind != role::framer)
                    sender.listeners.push_back(each);
}

bool is_at_work_on_a_full_buffer(gr::block& block)
{
    bool full = false;
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        const auto input = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->items_available() == 0)
            return false;
        full |= input->items_available() > input->max_possible_items_available() / 2;
    }
    for (int port = 0; port < block.detail()->noutputs(); ++port) {
        const auto output = block.detail()->output(port);
        const gr::thread::scoped_lock lock(*output->mutex());
        if (output->space_available() < block.output_multiple())
            return false;
    }
    return full && !block.detail()->done();
}

} // namespace

std::vector<gr::block_sptr> subscribers(gr::block& sender, const pmt::pmt_t& port)
{
    blocks found;
    for (auto rest = sender.message_subscribers(port); pmt::is_pair(rest); rest = pmt::cdr(rest))
        add_if_alive(found, [&] {
            return gr::cast_to_block_sptr(global_block_registry.block_lookup(pmt::caar(rest)));
        });
    return found;
}

network survey(gr::block& start, const describer& describe)
{
    blocks all = spread({ gr::cast_to_block_sptr(start.to_basic_block()) }, neighbours_of);
    // In the order of their making, so that a message does not depend on which thread came first.
    std::sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
        return a->unique_id() < b->unique_id();
    });
    network found;
    parts_by_block ours;
    for (const gr::block_sptr& block : all) {
        part whole;
        if (!describe(*block, whole))
            continue;
        network stages = std::exchange(whole.stages, {});
        for (part& stage : stages) {
            stage.label = whole.label + (stage.label.empty() ? "" : " (" + stage.label + ")");
            stage.read = whole.read;
            stage.written = whole.written;
        }
        if (stages.empty())
            stages.push_back(whole);
        for (part& each : stages) {
            each.block = block;
            ours[block.get()].push_back(&each);
        }
        found.splice(found.end(), stages);
    }
    for (part& each : found) {
        const bool is_stage = ours[each.block.get()].size() > 1;
        find_feeds(each, is_stage, ours);
        find_listeners(each, is_stage, ours);
    }
    return found;
}

bool held_up_elsewhere(gr::block& waiting)
{
    const blocks before = spread(writers_of(waiting), writers_of);
    const blocks after = spread(readers_of(waiting), readers_of);
    const blocks all = spread(before, readers_of);
    return std::any_of(all.begin(), all.end(), [&](const gr::block_sptr& block) {
        // Our blocks beside this one may be waiting for the same thing.
        const bool counts = has(after, block) ||
                            (!has(before, block) && !dynamic_cast<guarded_block*>(block.get()));
        return counts && is_at_work_on_a_full_buffer(*block);
    });
}

bool starves_itself(gr::block& reader, int full, int empty)
{
    const blocks blocked = writer_of(reader, full);
    const blocks causes = spread(blocked, writers_of);
    const blocks starved = spread(writer_of(reader, empty), writers_of);
    const blocks all = spread(causes, readers_of);
    const auto is_at_work = [](const auto& block) { return is_at_work_on_a_full_buffer(*block); };
    const auto feeds_both = [&](const auto& block) { return has(starved, block); };
    return std::any_of(causes.begin(), causes.end(), feeds_both) &&
           std::none_of(all.begin(), all.end(), is_at_work);
}

} // namespace gr::cooprelay::wiring

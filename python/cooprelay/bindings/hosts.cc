// SPDX-License-Identifier: GPL-3.0-or-later
// What our hierarchical blocks and our Python blocks need, and GNU Radio's own classes lack.
#include "bindings.h"

#include "blocks/common/affinity.h"

#include <gnuradio/hier_block2.h>

#include <deque>

namespace gr::cooprelay {
namespace {

/*!
 * \brief A hierarchical block that may have message ports.
 *
 * GNU Radio counts such a block among its own parts. So its own methods that visit all the parts
 * call themselves without end.
 */
class composite : public gr::hier_block2
{
public:
    composite(const std::string& name,
              gr::io_signature::sptr inputs,
              gr::io_signature::sptr outputs)
        : hier_block2(name, std::move(inputs), std::move(outputs))
    {
    }

    void add_part(gr::basic_block_sptr part) { d_parts.push_back(std::move(part)); }

    // A block that is given an owning pointer to itself is never freed, and after a few hundred
    // flowgraphs their buffers exhaust the system's shared memory.
    void connect_own_port(const gr::basic_block_sptr& part, const std::string& port, bool inward)
    {
        const gr::basic_block_sptr unowned(gr::basic_block_sptr(), this);
        msg_connect(inward ? unowned : part, port, inward ? part : unowned, port);
    }

    void set_processor_affinity(const std::vector<int>& cores) override
    {
        for (const auto& part : d_parts)
            part->set_processor_affinity(cores);
    }

    void unset_processor_affinity() override
    {
        for (const auto& part : d_parts)
            part->unset_processor_affinity();
    }

    void set_log_level(const std::string& level) override
    {
        for (const auto& part : d_parts)
            part->set_log_level(level);
    }

    std::vector<int> processor_affinity() override { return d_parts.at(0)->processor_affinity(); }
    std::string log_level() override { return d_parts.at(0)->log_level(); }

private:
    std::vector<gr::basic_block_sptr> d_parts;
};

//! Empties the queue of \p port. Returns the \p most newest messages, and how many there were.
auto take_newest(gr::basic_block& block, const pmt::pmt_t& port, std::size_t most)
{
    std::pair<std::deque<pmt::pmt_t>, std::size_t> taken;
    for (auto& [newest, count] = taken;
         const pmt::pmt_t message = block.delete_head_nowait(port);) {
        newest.push_back(message);
        if (++count > most)
            newest.pop_front();
    }
    return taken;
}

} // namespace

void bind_hosts(py::module& module)
{
    py::class_<composite, gr::hier_block2, std::shared_ptr<composite>>(module, "composite")
        .def(py::init([](const std::string& name,
                         gr::io_signature::sptr inputs,
                         gr::io_signature::sptr outputs) {
            return gnuradio::make_block_sptr<composite>(name, inputs, outputs);
        }))
        .def("_add_part", &composite::add_part)
        .def("_connect_own_port", &composite::connect_own_port);
    module.def("require_usable_cores", require_usable_cores);
    module.def("take_newest", take_newest);
    module.def("owners_of",
               [](gr::basic_block& block) { return block.weak_from_this().use_count(); });
}

} // namespace gr::cooprelay

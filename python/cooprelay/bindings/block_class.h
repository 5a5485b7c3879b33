// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "leniency.h"

#include <gnuradio/cooprelay/guarded_block.h>

#include <memory>

namespace gr::cooprelay {

template <typename Block>
using block_class = py::class_<Block, guarded_block, std::shared_ptr<Block>>;

//! Adds what both kinds of destination tell of their weights.
template <typename Class>
Class with_choices(Class bound)
{
    using Block = typename Class::type;
    return bound
        .def("set_selector",
             [](Block& block, const py::object& method) {
                 choose_by(block.chooser(), block.format, method);
             })
        .def("phases", [](Block& block) { return block.chooser().latest().indices; })
        .def("signs",
             [](Block& block) {
                 block.warn_of_signs(block.format.phase_bits(), "phases()");
                 return block.chooser().latest().signs();
             })
        .def("snr_db", &Block::snr_db);
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    py::module::import("gnuradio.gr"); // registers the base classes of our blocks
    gr::cooprelay::bind_kernels(module);
    gr::cooprelay::bind_engine(module);
    gr::cooprelay::bind_blocks(module);
    gr::cooprelay::bind_hosts(module);
    gr::cooprelay::bind_bursts(module);
    gr::cooprelay::bind_nodes(module);
    gr::cooprelay::bind_node_blocks(module);
    gr::cooprelay::bind_medium(module);
}

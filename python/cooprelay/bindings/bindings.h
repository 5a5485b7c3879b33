// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "docstrings.h" // made from the headers' comments by cmake/docstrings.py

#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>

#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <memory>

namespace py = pybind11;

namespace gr::cooprelay {

template <typename Number>
using dense_array = py::array_t<Number, py::array::c_style | py::array::forcecast>;

//! Its last owner may be a scheduler thread, which does not hold the GIL.
inline std::shared_ptr<py::function> shared_function(const py::object& function)
{
    return { new py::function(function), [](py::function* owned) {
                const py::gil_scoped_acquire acquired;
                delete owned;
            } };
}

//! Copies what a selector in Python has \p chosen. That function checks its own values.
template <typename Value>
void copy_choices(const dense_array<Value>& chosen, std::size_t count, Value* values)
{
    if (std::size_t(chosen.size()) != count)
        throw std::invalid_argument("a selector must return one value a draw and group");
    std::copy_n(chosen.data(), count, values);
}

//! From a built-in method's name, or a function that returns indices.
phase_selector to_selector(const py::object& method, int groups, int group_size, int bits);

struct weight_chooser;
void choose_by(weight_chooser& chooser, const frame_format& format, const py::object& method);

void bind_kernels(py::module& module);
void bind_engine(py::module& module);
void bind_bursts(py::module& module);
void bind_blocks(py::module& module);
void bind_hosts(py::module& module);
void bind_nodes(py::module& module);
void bind_node_blocks(py::module& module);
void bind_medium(py::module& module);

} // namespace gr::cooprelay

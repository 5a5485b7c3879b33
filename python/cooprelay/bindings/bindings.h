// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/kernel/sign_selection.h>

#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::cooprelay {

template <typename Number>
using dense_array = py::array_t<Number, py::array::c_style | py::array::forcecast>;

//! From a built-in method's name, or a callable from (draws, groups, T) paths to signs.
sign_selector to_selector(const py::object& method, int groups, int group_size);

void bind_kernels(py::module& module);
void bind_engine(py::module& module);
void bind_bursts(py::module& module);
void bind_blocks(py::module& module);

} // namespace gr::cooprelay

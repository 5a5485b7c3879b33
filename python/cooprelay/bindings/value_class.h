// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

namespace gr::cooprelay {

//! Makes a class that never changes compare, hash, copy and pickle as its constructor's
//! keyword arguments do, which \p arguments_of gives as a dictionary.
template <typename Value, typename Arguments>
void bind_as_value(py::class_<Value>& bound, Arguments arguments_of)
{
    bound
        .def(
            "__eq__",
            [=](const Value& a, const Value& b) { return arguments_of(a).equal(arguments_of(b)); },
            py::is_operator())
        .def("__hash__",
             [=](const Value& value) {
                 return py::hash(py::repr(arguments_of(value))); // one may be a dictionary
             })
        .def("__reduce__", [=](const Value& value) {
            const auto partial = py::module::import("functools").attr("partial");
            return py::make_tuple(partial(py::type::of<Value>(), **arguments_of(value)),
                                  py::tuple());
        });
}

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <cmath>

// Lets the C++ take what our Python calls take: 1e3 for 1000, and names in any letter case.
namespace gr::cooprelay {

template <typename Value>
struct lenient {
    Value value;

    operator Value() const { return value; }
};

using whole = lenient<int>;
using word = lenient<std::string>;

template <typename Argument>
using lenient_for =
    std::conditional_t<std::is_same_v<Argument, int> || std::is_same_v<Argument, std::uint64_t> ||
                           std::is_same_v<Argument, const std::string&> ||
                           std::is_same_v<Argument, const std::vector<std::complex<float>>&> ||
                           std::is_same_v<Argument, const std::vector<double>&>,
                       lenient<std::decay_t<Argument>>,
                       Argument>;

template <typename Made, typename... Arguments>
auto leniently(Made (*make)(Arguments...))
{
    return [make](lenient_for<Arguments>... arguments) { return make(arguments...); };
}

template <typename Block, typename... Arguments>
auto leniently(void (Block::*set)(Arguments...))
{
    return [set](Block& block, lenient_for<Arguments>... arguments) { (block.*set)(arguments...); };
}

} // namespace gr::cooprelay

template <typename Value>
struct pybind11::detail::type_caster<gr::cooprelay::lenient<Value>> {
    PYBIND11_TYPE_CASTER(gr::cooprelay::lenient<Value>, make_caster<Value>::name);

    bool load(handle given, bool)
    {
        make_caster<Value> plain;
        const object standard = standard_form(reinterpret_borrow<object>(given));
        if (!standard || !plain.load(standard, true))
            return false;
        value.value = cast_op<Value>(plain);
        return true;
    }

private:
    static object standard_form(const object& given)
    {
        if constexpr (std::is_integral_v<Value>) {
            if (hasattr(given, "__index__") || !hasattr(given, "is_integer"))
                return given;
            return given.attr("is_integer")().cast<bool>() ? int_(given) : object();
        } else if constexpr (std::is_same_v<Value, std::string>) {
            if (!isinstance<str>(given))
                return given;
            const object lower = given.attr("strip")().attr("lower")();
            return lower.attr("replace")("_", "-").attr("replace")(" ", "-");
        } else { // one number stands for a list of one
            if (given.is_none())
                return object();
            const auto numbers =
                gr::cooprelay::dense_array<typename Value::value_type>::ensure(given);
            return numbers ? numbers.attr("ravel")().attr("tolist")() : object();
        }
    }
};

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::cooprelay {

template <typename Value>
void require(bool holds, const std::string& name, const std::string& rule, const Value& value)
{
    if (holds)
        return;
    std::ostringstream message;
    message << name << " must be " << rule << ", got " << value;
    throw std::invalid_argument(message.str());
}

//! Returns \p value, so that constructors can check in their initialiser lists.
template <typename Value, typename Bound>
Value require_between(const std::string& name, Value value, Bound low, Bound high)
{
    std::ostringstream rule;
    rule << "from " << low << " to " << high;
    require(value >= low && value <= high, name, rule.str(), value);
    return value;
}

//! Powers above this overflow a float once two hops multiply them.
constexpr double max_power = 1e15;

inline double require_power(const std::string& name, double value)
{
    return require_between(name, value, 0.0, max_power);
}

inline double require_probability(const std::string& name, double value)
{
    return require_between(name, value, 0.0, 1.0);
}

//! Returns the place of \p value among \p choices.
inline int require_choice(const std::string& name,
                          const std::string& value,
                          const std::vector<const char*>& choices)
{
    std::string listed;
    int place = 0;
    for (const char* choice : choices) {
        if (value == choice)
            return place;
        listed += (place++ ? ", " : "") + std::string(choice);
    }
    throw std::invalid_argument(name + " must be one of " + listed + ", got '" + value + "'");
}

} // namespace gr::cooprelay

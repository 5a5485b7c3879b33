// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <string>

namespace gr::cooprelay {

//! How a class without GNU Radio warns. Only the first text on each subject is shown.
using notifier = std::function<void(const std::string& subject, const std::string& text)>;

} // namespace gr::cooprelay

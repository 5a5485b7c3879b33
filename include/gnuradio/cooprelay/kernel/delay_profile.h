// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::cooprelay {

//! The echoes among which a link's scattered power is shared. Each fades by itself.
struct delay_profile {
    //! In seconds.
    std::vector<double> delays{ 0 };
    //! Only their differences count.
    std::vector<double> powers_db{ 0 };
    //! Whether the first keeps its size, and changes only its phase.
    bool first_is_steady = false;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/relay.h>

#include <vector>

namespace gr::cooprelay {

//! Does the work of the given blocks in one thread. They stay unconnected, and serve for their
//! settings and counts. Internal.
class COOPRELAY_API relay_bank : public guarded_block
{
public:
    //! \param links one to each relay, then the one from them all, and then the direct
    //!        link if the format has one
    //! \param has_sampled_fades says that the links' traces only sample a law, so that their mean
    //!        power is not to be checked
    static std::shared_ptr<relay_bank> make(std::vector<relay::sptr> relays,
                                            std::vector<fading_link::sptr> links,
                                            double feedback_timeout,
                                            bool has_sampled_fades);

    using guarded_block::recheck_soon;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

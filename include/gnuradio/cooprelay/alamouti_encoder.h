// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief A relay's part of the distributed Alamouti code, on any stream.
 *
 * Relays 0, 2, 4, ... pass their input on. Their partners turn each (r1, r2) into
 * (-r2*, r1*). The last of an odd number of relays has an even index, so it needs no partner.
 */
class COOPRELAY_API alamouti_encoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<alamouti_encoder>;
    static sptr make(int index);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

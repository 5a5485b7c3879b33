// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>

#include <memory>

namespace gr::cooprelay {

/*!
 * \brief A relay's half of the distributed Alamouti code, on any complex stream.
 *
 * Relays 0, 2, 4, ... pass their input on. Their partners 1, 3, 5, ... turn each two samples (r1,
 * r2) into (-conj(r2), conj(r1)). The last of an odd number of relays needs no partner. A relay
 * block does this itself, unless its alamouti_encode is false.
 */
class COOPRELAY_API alamouti_encoder : public guarded_block
{
public:
    using sptr = std::shared_ptr<alamouti_encoder>;
    //! \param index the relay's number, from 0; only whether it is odd matters
    static sptr make(int index);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

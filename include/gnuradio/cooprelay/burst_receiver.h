// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Radio samples in, whole frames out at one sample a symbol.
 *
 * It finds the bursts, and removes DC, timing and carrier offset. Each frame's first symbol
 * is tagged `arrival`, from which a burst_transmitter sends it on. At the destination an optional
 * second output has each frame as soon as its pilots are in, with zeros for its payload. A path
 * estimator on that one answers sooner.
 */
class COOPRELAY_API burst_receiver : public guarded_block
{
public:
    using sptr = std::shared_ptr<burst_receiver>;

    //! \param listen_to "source" at a relay, "relays" at the destination; it ignores the other
    static sptr make(const burst_format& format, const std::string& listen_to);

    virtual std::uint64_t bursts() const = 0;
    //! Times that samples were lost, as a new `rx_time` tag shows.
    virtual std::uint64_t overflows() const = 0;
    //! Of the sync field, over about 32 bursts; NaN until there is one.
    virtual double snr_db() const = 0;
    virtual double offset_hz() const = 0;
    //! From the largest sample of the recent bursts to full scale; NaN until there is one.
    virtual double headroom_db() const = 0;
    //! At the destination: the indices of the relays heard in under 2% of 100 bursts or more.
    virtual std::vector<int> silent_relays() const = 0;
    //! The time of the samples read so far, in seconds from the first.
    virtual double seconds() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::cooprelay {

/*!
 * \brief Finds the bursts in a radio's samples, and puts out their frames.
 *
 * Input: complex samples at the format's sample rate. Output: whole frames at one sample a symbol,
 * without DC, timing error or carrier offset. Each frame's first symbol has the tag `arrival`,
 * from which a burst_transmitter knows when to send it on. At the destination an optional second
 * output has each frame as soon as its pilots are in, with zeros for its payload. A path_estimator
 * on that one answers sooner.
 */
class COOPRELAY_API burst_receiver : public guarded_block
{
public:
    using sptr = std::shared_ptr<burst_receiver>;

    /*!
     * \param format the network's burst_format, the same at every node
     * \param listen_to whose bursts to find: "source" at a relay, "relays" at the destination. The
     *        others are ignored.
     */
    static sptr make(const burst_format& format, const std::string& listen_to);

    //! The number of bursts found so far.
    virtual std::uint64_t bursts() const = 0;
    //! The number of gaps in the input, as new `rx_time` tags show. A slow host causes them.
    virtual std::uint64_t overflows() const = 0;
    //! The SNR in dB of the known symbols that start each burst, averaged over about 32 bursts. It
    //! is NaN until there is one.
    virtual double snr_db() const = 0;
    //! The received carrier's offset from this radio's own, in Hz.
    virtual double offset_hz() const = 0;
    //! How far the largest sample of the recent bursts is below full scale, in dB. Keep it above 6.
    //! It is NaN until there is a burst.
    virtual double headroom_db() const = 0;
    //! At the destination: the indices of the relays heard in under 2% of 100 bursts or more.
    virtual std::vector<int> silent_relays() const = 0;
    //! The time of the samples read so far, in seconds from the first.
    virtual double seconds() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::cooprelay

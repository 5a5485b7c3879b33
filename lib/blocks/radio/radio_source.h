// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/data/payload_intake.h"
#include "node/source_node.h"
#include "transmitting_block.h"

namespace gr::cooprelay {

/*!
 * \brief The whole source on a radio, between a USRP source and a USRP sink.
 *
 * Input 0: the radio's receive stream, which serves only as a clock. Input 1: bytes or labels,
 * unless the data come on `pdus`. Output: timed bursts, for a sink whose length tag is
 * `burst_length`. Connect the sink's `async_msgs` to count late bursts. The message port `taken`
 * speaks once for each packet that has been sent, which paces a `datagram_sender`.
 */
class COOPRELAY_API radio_source : public payload_intake<transmitting_block>
{
public:
    /*!
     * \param format the network's burst_format, the same at every node
     * \param input "bytes" (a stream) and "pdus" (the message port `pdus`) travel in packets with a
     *        sequence number and a CRC. "labels" (a stream) fill the payload as they are, one byte
     * a symbol.
     * \param level the bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves
     *        room for the peaks.
     * \param delay the radio's delay from receiving to sending, in samples, from -1000 to 1000.
     *        Bursts go out that much earlier. `cooprelay node calibrate` measures it.
     */
    radio_source(const burst_format& format, const std::string& input, double level, double delay);

    //! The number of messages on `pdus` that were not PDUs of bytes.
    std::uint64_t malformed() const { return malformed_pdus(); }
    //! The number of PDUs that were dropped, because 32 MiB of others were waiting.
    std::uint64_t dropped() const { return dropped_pdus(); }
    //! Its counters: `sent`, `late`, `clipped` and `lost_packets`, as a transmitter's.
    const source_node& status() const { return d_node; }

    void forecast(int, gr_vector_int& required) override;

private:
    void describe(wiring::part& whole) const override;
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override;
    bool has_ended(const radio_time& now);

    source_node d_node;
    stream_time d_time;
    std::optional<radio_time> d_last_start;
};

} // namespace gr::cooprelay

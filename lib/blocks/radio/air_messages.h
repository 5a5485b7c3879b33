// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/cooprelay/burst_receiver.h>
#include <gnuradio/cooprelay/burst_transmitter.h>

#include <cstdint>
#include <memory>

// The blocks that carry the destination's messages over the air. They are internal.
namespace gr::cooprelay {

/*!
 * \brief Turns each `message`, a pair of a slot and bytes, into symbols for a transmitter.
 *
 * Its input is any stream with the `slot` and `arrival` tags of the bursts that are answered.
 */
COOPRELAY_API std::shared_ptr<guarded_block> make_message_encoder(const burst_format& format);

COOPRELAY_API burst_transmitter::sptr
make_message_transmitter(const burst_format& format, double level, double delay);

//! \param repeated listens to the relays that pass messages on, and not to the destination
COOPRELAY_API burst_receiver::sptr make_message_receiver(const burst_format& format, bool repeated);

//! Puts the bytes of each burst on `message`; or false, if they fail their CRC.
COOPRELAY_API std::shared_ptr<guarded_block> make_message_decoder(const burst_format& format);

} // namespace gr::cooprelay

// SPDX-License-Identifier: GPL-3.0-or-later
// Uses what release 1.2.0 added to the installed headers. It is only compiled, and never edited.
#include <gnuradio/cooprelay/burst_transmitter.h>
#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/framer.h>
#include <gnuradio/cooprelay/kernel/delay_profile.h>
#include <gnuradio/cooprelay/kernel/ofdm_options.h>
#include <gnuradio/cooprelay/relay.h>

using namespace gr::cooprelay;

double use_formats()
{
    const ofdm_options wide{ 20e6, 64, 52, 4, 16, 13 };
    const frame_format frame({ 4,
                               "single",
                               "qpsk",
                               960,
                               "estimated",
                               {},
                               {},
                               0,
                               0,
                               1,
                               "decode",
                               true,
                               "conv-1/2",
                               wide });
    const burst_format bursts(frame, { 20e6, 4, 0.01, "free", 915e6, "lan" });
    return frame.forwarding().size() + frame.direct_link() + frame.code().size() +
           frame.ofdm()->prefix + frame.subcarriers() + frame.data_subcarriers() +
           frame.subbands() + frame.has_code() + frame.data_bits() + frame.label_bits() +
           frame.frame_labels() + frame.constellation().size() +
           frame.forwards_by(forwarding_kind::decode) + bursts.samples_until(sender::relay, 1) +
           bursts.has_ofdm_body(sender::source);
}

double use_blocks(const frame_format& format, const burst_format& bursts)
{
    const delay_profile echoes{ { 0, 1e-7 }, { 0, -3 }, false };
    fading_link::make(format, { 1, { 0 }, { 1 }, 0, 1, 7, 3, 0.01, {}, { 2 }, { 4 }, echoes });
    return relay::make(format, 0)->undecoded() + framer::make(format, 1, "pdus")->dropped() +
           burst_transmitter::make(bursts, 0)->lost_packets();
}

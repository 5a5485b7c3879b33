// SPDX-License-Identifier: GPL-3.0-or-later
// Uses every installed header of release 1.0.0. It is only compiled, and never edited.
#include <gnuradio/cooprelay/alamouti_encoder.h>
#include <gnuradio/cooprelay/api.h>
#include <gnuradio/cooprelay/burst_receiver.h>
#include <gnuradio/cooprelay/burst_transmitter.h>
#include <gnuradio/cooprelay/combiner.h>
#include <gnuradio/cooprelay/decoder.h>
#include <gnuradio/cooprelay/deframer.h>
#include <gnuradio/cooprelay/differential_decoder.h>
#include <gnuradio/cooprelay/differential_encoder.h>
#include <gnuradio/cooprelay/error_counter.h>
#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/feedback_channel.h>
#include <gnuradio/cooprelay/feedback_selector.h>
#include <gnuradio/cooprelay/framer.h>
#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/burst_format.h>
#include <gnuradio/cooprelay/kernel/error_tally.h>
#include <gnuradio/cooprelay/kernel/frame_format.h>
#include <gnuradio/cooprelay/kernel/sign_selection.h>
#include <gnuradio/cooprelay/path_estimator.h>
#include <gnuradio/cooprelay/relay.h>
#include <gnuradio/cooprelay/sequential_probe.h>
#include <gnuradio/cooprelay/slot_clock.h>

using namespace gr::cooprelay;

double use_formats()
{
    const frame_format frame({ 4, "alamouti", "qpsk", 256, "estimated", 32, 32, 0, 0 });
    const burst_format bursts(frame, { 1e6, 4, 0.01, "free" });
    error_tally tally{ 1, 2, 3, 4, 5, 6, 7 };
    tally.add_frame(512, 1);
    tally.close_unit(1);
    return frame.relays() + frame.scheme().size() + frame.modulation().size() + frame.csi().size() +
           frame.payload_symbols() + frame.sounding_symbols() + frame.pilot_symbols() +
           frame.guard_symbols() + frame.lead() + frame.bits_per_symbol() + frame.differential() +
           frame.known_channels() + frame.group_size() + frame.groups() + frame.group_of(1) +
           frame.conjugates(1) + frame.feedback_steps() + frame.data_symbols() +
           frame.frame_symbols() + frame.packet_symbols() + frame.packet_bytes() +
           bursts.frame().relays() + bursts.sample_rate() + bursts.samples_per_symbol() +
           bursts.symbol_rate() + bursts.shared_clock() + bursts.sync_segments(sender::relay) +
           bursts.segment_symbols(sender::relay) + bursts.sync_symbols(sender::source) +
           bursts.burst_samples(sender::source) + bursts.periods_per_second() + bursts.period() +
           bursts.turnaround() + frame_format::max_relays + frame_format::max_payload_symbols +
           burst_format::max_relays + burst_format::max_frame_symbols + max_exhaustive_groups +
           max_exact_pairs;
}

double use_blocks(const frame_format& format, const burst_format& bursts)
{
    const auto source = framer::make(format, 1, "labels");
    source->set_power(2);
    const auto link = fading_link::make(format, { 1, { 0 }, { 1 }, 0.5, 1, 7, 3 });
    link->set_noise_power(2);
    const auto forwarder = relay::make(format, 0, { 1, 2, 0.5, 0, true, 10, true });
    forwarder->set_power(1);
    forwarder->set_received_power(1);
    forwarder->set_theta(1);
    const auto own = [](const std::complex<double>*, std::size_t, std::int8_t*) {};
    const auto selector = feedback_selector::make(format, own, 0.1);
    selector->set_selector(make_sign_selector("exact", 4, 1));
    const auto channel = feedback_channel::make(0.1, 0.1, 1, 7);
    channel->set_error_rate(0);
    channel->set_loss_rate(0);
    const auto equaliser = combiner::make(format, {}, 0.1);
    equaliser->set_channel({ 1 });
    decoder::make()->set_noise_power(1);
    decoder::make("qpsk", 1);
    const auto unpacker = deframer::make(format);
    const auto counter = error_counter::make(format, 1);
    counter->reset();
    const auto probe = sequential_probe::make(format, true, 0);
    probe->set_enabled(false);
    const auto receiver = burst_receiver::make(bursts, "source");
    const auto transmitter =
        burst_transmitter::make(bursts, burst_transmitter::source, 0.1, 0, true);
    transmitter->set_level(0.2);
    const std::vector<std::shared_ptr<guarded_block>> others{ alamouti_encoder::make(1),
                                                              path_estimator::make(format),
                                                              differential_encoder::make(format),
                                                              differential_decoder::make(format),
                                                              slot_clock::make(bursts) };
    return others[0]->failure().size() + source->malformed() + forwarder->sign() +
           forwarder->theta() + forwarder->received_power() + forwarder->malformed() +
           forwarder->stale() + forwarder->duplicate() + selector->signs()[0] +
           selector->malformed() + channel->malformed() + equaliser->snr_db() +
           unpacker->good_packets() + unpacker->bad_packets() + counter->tally().frames +
           counter->ber() + counter->bler() + counter->recent_ber() + probe->signs()[0] +
           receiver->bursts() + receiver->overflows() + receiver->snr_db() + receiver->offset_hz() +
           receiver->seconds() + transmitter->bursts() + transmitter->clipped() +
           transmitter->late();
}

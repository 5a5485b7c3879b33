// SPDX-License-Identifier: GPL-3.0-or-later
// Uses what release 1.1.0 added to the installed headers. It is only compiled, and never edited.
#include <gnuradio/cooprelay/burst_receiver.h>
#include <gnuradio/cooprelay/burst_transmitter.h>
#include <gnuradio/cooprelay/decoder.h>
#include <gnuradio/cooprelay/fading_link.h>
#include <gnuradio/cooprelay/feedback_selector.h>
#include <gnuradio/cooprelay/guarded_block.h>
#include <gnuradio/cooprelay/kernel/error_tally.h>
#include <gnuradio/cooprelay/kernel/phase_selection.h>
#include <gnuradio/cooprelay/relay.h>

using namespace gr::cooprelay;

double use_formats()
{
    const frame_format frame({ 4, "single", "qpsk", 256, "estimated", 32, 16, 0, 0, 2 });
    const burst_format bursts(frame, { 1e6, 4, 0.01, "free", 915e6, "air" });
    const error_tally tally{ 1, 2, 3, 4, 5, 6, 7, 8, 9 };
    return frame.phase_bits() + frame.options().phase_bits + frame_format::max_phase_bits +
           bursts.options().frequency + bursts.options().feedback.size() +
           bursts.feedback_on_air() + bursts.message_bytes() + bursts.relay_slot() +
           bursts.answer_delay() + bursts.body_symbols(sender::destination) +
           bursts.burst_samples(sender::repeater) + tally.bad_units + tally.squared_frame_errors;
}

double use_blocks(const frame_format& format, const burst_format& bursts)
{
    const auto link = fading_link::make(format, { 1, { 0 }, { 1 }, 0, 1, 7, 3, 0.01, {} });
    link->set_mean({ 1 });
    link->set_variance({ 1 });
    link->set_correlation(0);
    link->set_doppler_per_frame(std::nullopt);
    link->set_label("link");
    const phase_selector own = [](const std::complex<double>*, std::size_t, std::uint8_t*) {};
    const auto selector = feedback_selector::make_phased(format, own, { 0.02, "linear", 2, false });
    selector->set_phase_selector(make_phase_selector("exact", 4, 1, 2));
    decoder::make(format, 1);
    const auto receiver = burst_receiver::make(bursts, "relays");
    burst_transmitter::make(bursts, 0)->set_mixer_frequency(1e3);
    return relay::make(format, 0)->weight().real() + selector->phases()[0] +
           selector->feedback_age() + receiver->headroom_db() + receiver->silent_relays().size() +
           first_failure().size();
}

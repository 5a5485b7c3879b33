# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform, with the air modelled in NumPy."""

import time

import numpy as np
import pmt
import pytest
from scipy import ndimage

from gnuradio import blocks, cooprelay, filter, gr
from support import flow
from support.model import gaussian

LEVEL, RATE = 0.15, 1e6


def formats(relays=4, scheme="single", payload=64, **options):
    frame = cooprelay.frame_format(relays, scheme, "qpsk", payload)
    return frame, cooprelay.burst_format(frame, **options)


def source_bursts(frame, bursts, count):
    """The frames, and the samples that carry them."""
    labels = np.random.default_rng(0).integers(0, 4, count * frame.payload_symbols)
    frames = flow.through(labels, cooprelay.framer(frame, 1, "labels"))
    samples = flow.through(frames, cooprelay.burst_transmitter(bursts, -1, continuous=True))
    return frames.reshape(count, -1), samples


def air(samples, snr_db=30, delay=0.0, offset_hz=0.0, sps=4, seed=0):
    samples = np.append(samples, np.zeros(1000))
    shifted = np.fft.ifft(
        np.fft.fft(samples) * np.exp(-2j * np.pi * np.fft.fftfreq(len(samples)) * delay)
    )
    noise = (
        gaussian(np.random.default_rng(seed), len(samples))
        * LEVEL
        * np.sqrt(sps / 10 ** (snr_db / 10))
    )
    return shifted * np.exp(2j * np.pi * offset_hz / RATE * np.arange(len(samples))) + noise


def tag_values(sink, key):
    return [pmt.to_python(tag.value) for tag in sink.tags() if pmt.to_python(tag.key) == key]


def time_tag(offset, seconds, fraction):
    return flow.tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    )


def relay_output(bursts, index, heard, **options):
    return flow.through(heard, cooprelay.radio_relay(bursts, index, continuous=True, **options))


def test_the_pulse_is_the_stock_root_raised_cosine():
    frame, bursts = formats()
    (sent,), samples = source_bursts(frame, bursts, 1)
    centre = bursts.period * RATE + 96 * 4
    aligned = air(samples, 200, delay=np.ceil(centre) - centre)
    taps = np.array(filter.firdes.root_raised_cosine(1, 4, 1, 0.35, 129))
    symbols = np.convolve(aligned, taps, "same")[int(np.ceil(centre)) :: 4][: len(sent)]
    gain = np.vdot(sent, symbols) / len(sent)
    assert np.mean(np.abs(symbols / gain - sent) ** 2) < 1e-3
    assert np.mean(np.abs(samples[int(centre) : int(centre) + 400]) ** 2) == pytest.approx(
        LEVEL**2, rel=0.05
    )


@pytest.mark.parametrize(
    ("sps", "offset_hz", "delay"),
    [(4, 0, 0), (4, 12e3, 0.4), (4, -24e3, 7.75), (2, 12e3, 0.3), (5, 9e3, 0.5)],
)
def test_time_offset_and_symbols_are_recovered(sps, offset_hz, delay):
    frame, bursts = formats(samples_per_symbol=sps)
    sent, samples = source_bursts(frame, bursts, 60)
    receiver = cooprelay.burst_receiver(bursts, "source")
    heard = air(samples, 20, delay, offset_hz, sps) * np.exp(2j) + 0.05 - 0.02j
    sink = flow.into_sink(heard, receiver, tags=[time_tag(0, 1_800_000_000, 0.25)])
    times = [
        seconds - 1_800_000_000 + fraction for seconds, fraction, *_ in tag_values(sink, "arrival")
    ]
    errors = (np.array(times) - 0.25 - bursts.period * np.arange(1, 61)) * RATE - delay
    assert np.abs(errors).max() < 0.05 * sps  # a twentieth of a symbol
    assert receiver.offset_hz() == pytest.approx(offset_hz, abs=15)
    assert receiver.snr_db() == pytest.approx(20, abs=0.5)
    error_power = np.mean(np.abs(np.reshape(sink.data(), sent.shape) / LEVEL - sent)[10:] ** 2)
    assert -10 * np.log10(error_power) > 19.5


def test_a_burst_longer_than_any_default_buffer_is_relayed():
    frame, bursts = formats(16, payload=8000, samples_per_symbol=8)
    relayed = relay_output(bursts, 15, air(source_bursts(frame, bursts, 2)[1], 40, sps=8))
    labels = flow.through(
        air(relayed, 40, sps=8), cooprelay.radio_destination(bursts, packets=False)
    )
    assert np.array_equal(labels, np.random.default_rng(0).integers(0, 4, 16_000))


def test_bursts_at_4_db_are_found():
    frame, bursts = formats()
    receiver = cooprelay.burst_receiver(bursts, "source")
    flow.through(air(source_bursts(frame, bursts, 200)[1], 4, 0.5, 12e3), receiver)
    assert receiver.bursts() == 200


@pytest.mark.parametrize("listen_to", ["source", "relays"])
def test_noise_tones_and_other_signals_raise_no_alarm(listen_to):
    rng, count = np.random.default_rng(1), 500_000
    pulse = filter.firdes.root_raised_cosine(4, 4, 1, 0.35, 49)
    other = np.convolve(np.kron(rng.choice([-1, 1], count // 4), [1, 0, 0, 0]), pulse)
    parts = (
        gaussian(rng, count),
        1e-4 * gaussian(rng, count),
        np.exp(0.1j * np.arange(count)),
        other,
    )
    receiver = cooprelay.burst_receiver(formats()[1], listen_to)
    flow.through(np.concatenate([*parts, np.zeros(9000), np.full(9000, np.nan)]), receiver)
    assert receiver.bursts() == 0 and receiver.seconds() > 2


def test_the_result_does_not_depend_on_the_buffers():
    frame, bursts = formats()
    heard = air(source_bursts(frame, bursts, 10)[1], 10, 0.3, 5e3)
    whole, pieces = (
        flow.through(heard, cooprelay.burst_receiver(bursts, "source"), max_noutput_items=size)
        for size in (10**6, 37)
    )
    assert len(whole) == 10 * frame.frame_symbols and np.array_equal(whole, pieces)


def test_an_overflow_or_a_nan_costs_only_its_own_burst():
    frame, bursts = formats()
    heard, period = air(source_bursts(frame, bursts, 6)[1]), bursts.period * RATE
    heard[int(5 * period) + 500] = np.nan
    cut = int(2 * period) + 600
    tags = [time_tag(0, 5, 0), time_tag(cut, 5, (cut + 100) / RATE)]
    tags.append(time_tag(50, 5, 50 / RATE))  # the time is repeated, with nothing lost
    receiver = cooprelay.burst_receiver(bursts, "source")
    sink = flow.into_sink(np.delete(heard, range(cut, cut + 100)), receiver, tags=tags)
    slots = [arrival[1] / bursts.period for arrival in tag_values(sink, "arrival")]
    np.testing.assert_allclose(slots, [1, 3, 4, 5, 6], atol=1e-4)
    assert receiver.overflows() == 1 and np.isfinite(sink.data()).all()


@pytest.mark.parametrize("sync", ["free", "shared"])
def test_one_burst_is_relayed_whole_after_the_turnaround_less_the_delay(sync):
    frame, bursts = formats(sync=sync)
    heard = air(source_bursts(frame, bursts, 1)[1], delay=0.6)
    sink = flow.into_sink(
        heard, cooprelay.radio_relay(bursts, 2, delay=50.25), tags=[time_tag(0, 7, 0)]
    )
    ((seconds, fraction),), lengths = tag_values(sink, "tx_time"), tag_values(sink, "burst_length")
    assert lengths == [len(sink.data())] and flow.tag_offsets(sink, "tx_time") == [0]
    assert fraction * RATE == pytest.approx(round(fraction * RATE), abs=1e-6)
    back = flow.into_sink(
        air(sink.data(), 60),
        cooprelay.burst_receiver(bursts, "relays"),
        tags=[time_tag(0, seconds, fraction)],
    )
    (arrival,) = tag_values(back, "arrival")
    expected = (bursts.period + bursts.turnaround) * RATE - 50.25 + 0.6 * (sync == "free")
    assert (arrival[0], arrival[1] * RATE) == (7, pytest.approx(expected, abs=0.2))


def test_a_relay_is_silent_unless_it_hears_the_source():
    frame, bursts = formats(payload=1000)
    relayed = relay_output(bursts, 0, air(source_bursts(frame, bursts, 20)[1], 40))
    assert np.count_nonzero(relayed) > 20 * 4000
    assert len(relay_output(bursts, 1, air(relayed, 40))) == 0


def test_relays_that_cancel_are_still_found():
    frame, bursts = formats(2)
    heard = air(source_bursts(frame, bursts, 20)[1], 60)
    destination = cooprelay.radio_destination(bursts)
    flow.through(
        air(relay_output(bursts, 0, heard) - relay_output(bursts, 1, heard), 20), destination
    )
    status = destination.status()
    assert (status["bursts"], status["good_packets"], status["signs"]) == (20, 0, [1, -1])


def test_a_conjugating_relay_keeps_its_path_steady_despite_its_offset():
    frame, bursts = formats(2, "alamouti")
    samples, destination = (
        source_bursts(frame, bursts, 40)[1],
        cooprelay.burst_receiver(bursts, "relays"),
    )
    relayed = [
        air(relay_output(bursts, index, air(samples, 40, offset_hz=offset)), 60, offset_hz=-offset)
        for index, offset in enumerate((3e3, -11.7e3))
    ]
    size = min(map(len, relayed))
    frames = flow.through(relayed[0][:size] + relayed[1][:size], destination).reshape(40, -1)
    overlaps = frames[5:, :32] @ frames[-1, :32].conj()
    assert np.min(np.abs(overlaps)) > 0.99 * np.sum(np.abs(frames[-1, :32]) ** 2)


def test_pilots_that_are_a_symbol_late_on_radios_warn_and_the_stream_goes_on(capfd):
    frame, bursts = formats()
    heard = air(source_bursts(frame, bursts, 100)[1])
    combiner, receiver = cooprelay.combiner(frame), cooprelay.burst_receiver(bursts, "source")
    symbols = flow.through(heard, receiver, filter.fir_filter_ccf(1, [0.1, 1]), combiner)
    assert len(symbols) == 100 * frame.payload_symbols and not combiner.failure()
    assert "Calibrate each relay's delay" in "".join(capfd.readouterr())


def test_a_loud_burst_is_scaled_down_and_counted():
    frame, bursts = formats()
    (sent, _), quiet = source_bursts(frame, bursts, 2)
    transmitter = cooprelay.burst_transmitter(bursts, -1, level=1, continuous=True)
    loud = flow.through(sent, transmitter)
    scale = 0.98 / np.abs(quiet[: len(loud)].view(float)).max()
    np.testing.assert_allclose(loud, quiet[: len(loud)] * scale, atol=1e-5)
    assert transmitter.clipped() == 1


def test_tracking_follows_a_phase_that_turns_within_a_frame():
    frame = cooprelay.frame_format(2, "alamouti", "qpsk", 2000)
    labels = np.random.default_rng(2).integers(0, 4, 2000)
    turning = flow.through(labels, cooprelay.framer(frame, 1, "labels")) * np.exp(
        2e-3j * np.arange(frame.frame_symbols)
    )
    held, tracked = (
        flow.through(turning, cooprelay.combiner(frame, tracking=gain), cooprelay.decoder())
        for gain in (0, 0.25)
    )
    assert np.array_equal(tracked, labels) and np.mean(held != labels) > 0.5


def test_a_finite_source_sends_every_frame_in_its_own_slot_and_ends():
    frame, bursts = formats()
    top, sink, source = (
        gr.top_block(),
        blocks.vector_sink_c(),
        cooprelay.radio_source(bursts, "labels"),
    )
    top.connect(blocks.null_source(8), blocks.throttle(8, RATE), source, sink)
    top.connect(flow.source_of(bytes(5 * frame.payload_symbols)), (source, 1))
    flow.run(top)
    slots = [(sum(time) + 34 / RATE) / bursts.period for time in tag_values(sink, "tx_time")]
    assert len(set(np.round(slots))) == 5
    np.testing.assert_allclose(slots, np.round(slots), atol=1.01 / RATE / bursts.period)

    receiver = cooprelay.burst_receiver(bursts, "source")
    flow.through(np.array(sink.data()), receiver)  # the samples end with the last burst
    assert receiver.bursts() == 5


@pytest.mark.parametrize("offset_hz", [3e3, -12e3])
def test_a_receivers_mirror_image_is_taken_out(offset_hz):
    frame, bursts = formats()
    sent, samples = source_bursts(frame, bursts, 100)
    heard = air(samples, 25, 0.3, offset_hz)

    def error_power(image):
        receiver = cooprelay.burst_receiver(bursts, "source")
        frames = flow.through(heard + image * heard.conj(), receiver).reshape(sent.shape)
        return np.mean(np.abs(frames / LEVEL - sent)[20:] ** 2)

    # Left in, an image of -25 dB would double it.
    assert error_power(10 ** (-25 / 20) * np.exp(1j)) < 1.05 * error_power(0)


# The weakest leakage is the hardest: in the silent parts of a burst it passes for quiet.
@pytest.mark.parametrize(("own_db", "leakage_db"), [(30, -30), (40, -30), (30, -50)])
def test_a_relays_own_bursts_cost_it_nothing(own_db, leakage_db):
    frame, bursts = formats(payload=256)
    heard = air(source_bursts(frame, bursts, 100)[1], 25) / 100
    own = relay_output(bursts, 0, heard)[: len(heard)]
    silence = 3 * 48 * 4  # the other relays' parts of the sync field
    sending = ndimage.binary_closing(own != 0, np.ones(silence))
    leakage = (np.convolve(sending, np.ones(64))[: len(own)] > 0) * LEVEL * 10 ** (leakage_db / 20)
    own = np.pad(own + leakage, (0, len(heard) - len(own))) * 10 ** (own_db / 20) / 100
    receivers = [cooprelay.burst_receiver(bursts, "source") for _ in range(2)]
    for receiver, samples in zip(receivers, (heard, heard + own), strict=True):
        flow.through(samples + 0.005, receiver)
    assert receivers[1].bursts() == 100
    assert receivers[1].snr_db() == pytest.approx(receivers[0].snr_db(), abs=0.1)
    assert receivers[1].headroom_db() == pytest.approx(-20 * np.log10(peak_of(heard)), abs=0.9)


def peak_of(samples):
    return np.abs(samples.view(float)).max()


def timed_bursts(bursts, heard, prepare=lambda relay: None):
    relay = cooprelay.radio_relay(bursts, 0)
    prepare(relay)
    sink = flow.into_sink(heard, relay, tags=[time_tag(0, 1_800_000_000, 0.0)])
    starts = np.array([time[1] for time in tag_values(sink, "tx_time")])
    return starts, np.reshape(sink.data(), (len(starts), -1))


def test_bursts_have_zeros_around_them_and_make_up_for_the_radios_mixer():
    frame, bursts = formats()
    heard = air(source_bursts(frame, bursts, 8)[1])
    starts, plain = timed_bursts(bursts, heard)
    _, turned = timed_bursts(bursts, heard, lambda relay: relay.set_mixer_frequency(6103.5))
    assert not plain[:, :10].any() and not plain[:, -64:].any() and plain[:, [10, -65]].all()
    mixer = np.exp(2j * np.pi * 6103.5 * (starts - starts[0]))
    np.testing.assert_allclose(turned, plain * mixer[:, None], atol=1e-5)


def test_late_bursts_are_counted_once_however_many_packets_the_radio_reports():
    frame, bursts = formats()
    heard = air(source_bursts(frame, bursts, 6)[1])
    starts, _ = timed_bursts(bursts, heard)
    top, relay = gr.top_block(), cooprelay.burst_transmitter(bursts, 0)
    receiver = cooprelay.burst_receiver(bursts, "source")
    endless = blocks.stream_mux(8, [len(heard), 2**31 - 1])
    top.connect(flow.source_of(heard, [time_tag(0, 7, 0.0)]), endless, receiver, relay)
    top.connect(blocks.null_source(8), blocks.throttle(8, RATE), (endless, 1))
    top.connect(relay, blocks.null_sink(8))
    events = [(0, "burst_ack"), *[(1, "time_error")] * 5, (1, "burst_ack"), (2, "burst_ack")]
    events += [(3, "underflow"), (5, "time_error"), (5, "time_error")]  # two at once
    with flow.running(top):
        flow.wait_until(lambda: relay.bursts() == 6)
        for burst, event in events:
            time = pmt.cons(pmt.from_long(7), pmt.from_double(starts[burst] + 1e-3))
            report = pmt.dict_add(pmt.make_dict(), pmt.intern("time_spec"), time)
            report = pmt.dict_add(report, pmt.intern("event_code"), pmt.list1(pmt.intern(event)))
            flow.post(relay, "async_msgs", pmt.cons(pmt.intern("uhd_async_msg"), report))
        flow.wait_until(lambda: relay.to_basic_block().nmsgs(pmt.intern("async_msgs")) == 0)
    assert relay.late() == 4


def test_frames_are_numbered_by_their_slot_and_weak_ones_are_found_there():
    frame, bursts = formats()
    samples, period = source_bursts(frame, bursts, 90)[1], bursts.period * RATE
    slots = (np.arange(len(samples)) + 200) // period - 1
    samples = samples * np.select([slots < 20, (slots >= 50) & (slots < 55)], [10, 0], 1)
    sink = flow.into_sink(air(samples, -2, 0.3, 9e3), cooprelay.burst_receiver(bursts, "source"))
    assert tag_values(sink, "slot") == [*range(50), *range(55, 90)]
    errors = [
        (time[1] / bursts.period - slot - 1) * period - 0.3
        for time, slot in zip(tag_values(sink, "arrival"), tag_values(sink, "slot"), strict=True)
    ]
    assert np.abs(errors).max() < 0.2  # one such burst alone is good to 0.25 samples RMS


@pytest.mark.parametrize("ppm", [-5, 5])
def test_a_relay_keeps_the_turnaround_by_the_sources_clock(ppm):
    frame, bursts = formats(turnaround=0.5, frequency=2.4e9)
    heard = air(source_bursts(frame, bursts, 30)[1], offset_hz=2400 * ppm)
    sent = []
    for format in (bursts, formats(turnaround=0.5)[1]):
        starts, samples = timed_bursts(format, heard)
        back = flow.into_sink(air(samples[-1], 60), cooprelay.burst_receiver(format, "relays"))
        sent.append(starts[-1] + tag_values(back, "arrival")[0][1])
    assert sent[0] - sent[1] == pytest.approx(-1e-6 * ppm * bursts.turnaround, rel=0.03)


def test_the_destination_names_a_relay_that_it_does_not_hear():
    frame, bursts = formats(3)
    heard = air(source_bursts(frame, bursts, 110)[1])
    destination = cooprelay.radio_destination(bursts)
    flow.through(
        air(relay_output(bursts, 0, heard) + 0.1 * relay_output(bursts, 2, heard), 20), destination
    )
    assert destination.silent_relays() == [1]


def test_the_early_output_has_a_frames_start_before_the_burst_has_ended():
    frame, bursts = formats(payload=1000)
    heard = air(relay_output(bursts, 0, air(source_bursts(frame, bursts, 3)[1])))[:-3500]
    top, receiver = gr.top_block(), cooprelay.burst_receiver(bursts, "relays")
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    top.connect(flow.source_of(heard), receiver, sinks[0])
    top.connect((receiver, 1), sinks[1])
    flow.run(top)
    whole, early = (np.reshape(sink.data(), (-1, 1048)) for sink in sinks)
    assert (len(whole), len(early)) == (2, 3) and not early[:, 48:].any()
    assert np.array_equal(whole[:, :48], early[:2, :48])


def words_for(bursts, samples, **options):
    """Of a destination behind one relay, once it has given the paths of 120 bursts."""
    relayed = air(relay_output(bursts, 0, air(samples)))
    top, words, paths = gr.top_block(), flow.Messages(), flow.Messages()
    destination = cooprelay.radio_destination(bursts, **options)
    top.connect(flow.source_of(relayed), destination)
    top.msg_connect(destination, "feedback", words, "in")
    top.msg_connect(destination, "paths", paths, "in")
    with flow.running(top):
        flow.wait_until(lambda: len(paths.received) == 120)
    return words.received


def test_a_word_names_the_sources_slot_two_periods_on():
    frame, bursts = formats(1, payload=256)
    words = words_for(bursts, source_bursts(frame, bursts, 120)[1])
    # A continuous source starts in its slot 1.
    assert {word["slot"] - word["frame"] for word in words if word["frame"] >= 45} == {1 + 2}
    assert {"slot" in word for word in words if word["frame"] < 30} == {False}


def test_bursts_of_an_earlier_release_are_taken_for_no_slot():
    frame, bursts = formats(1, payload=256)
    samples = source_bursts(frame, bursts, 120)[1]
    receiver = cooprelay.burst_receiver(bursts, "source")
    phases = [each[2] for each in tag_values(flow.into_sink(air(samples), receiver), "arrival")]
    starts = np.round(bursts.period * RATE * np.arange(1, 121)).astype(int)
    fields = np.sign(
        [np.vdot(samples[starts[0] :][:360], samples[at:][:360]).real for at in starts]
    )
    assert 40 < np.sum(fields < 0) < 80 and np.allclose(np.cos(phases), 1, atol=0.01)
    for at in starts[fields < 0]:
        samples[at - 24 : at + 96 * 4 - 2] *= -1
    assert not any("slot" in word for word in words_for(bursts, samples))


def test_a_slow_rule_skips_words_but_no_paths_and_no_slot_numbers(said):
    def slow(paths):
        time.sleep(0.02)
        return np.ones(paths.shape[:2])

    frame, bursts = formats(2, payload=256)
    words = words_for(bursts, source_bursts(frame, bursts, 120)[1], selector=slow)
    assert len(words) < 20 and "slot" in words[-1] and "skips frames" in said()


def test_a_refusal_from_before_the_clock_was_set_back_silences_nothing():
    frame, bursts = formats()
    time_spec = pmt.cons(pmt.from_long(3), pmt.from_double(0))
    report = pmt.dict_add(pmt.make_dict(), pmt.intern("time_spec"), time_spec)
    report = pmt.dict_add(report, pmt.intern("event_code"), pmt.list1(pmt.intern("time_error")))
    heard = air(source_bursts(frame, bursts, 10)[1])

    def sent_from(seconds):
        relay = cooprelay.radio_relay(bursts, 0)
        flow.post(relay, "async_msgs", pmt.cons(pmt.intern("uhd_async_msg"), report))
        tags = [time_tag(0, seconds, 0.0), time_tag(len(heard), 2, 0.0)]
        return len(tag_values(flow.into_sink(np.tile(heard, 2), relay, tags=tags), "tx_time"))

    assert (sent_from(0), sent_from(1)) == (20, 0)  # the second is a backlog


def test_the_wrong_kind_of_format_is_named():
    frame, bursts = formats()
    for make in (cooprelay.relay_bank, cooprelay.destination):
        with pytest.raises(TypeError, match="format must be a frame_format, got burst_format"):
            make(bursts)
    with pytest.raises(TypeError, match="format must be a burst_format, got frame_format"):
        cooprelay.radio_destination(frame)

"""Networks on virtual radios that move, that have no LAN, or that run fast."""

import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

from support.command import cooprelay
from support.radios import (
    STATIC,
    Bench,
    carry,
    payload_snr_db,
    random_file,
    resident_kib,
    statuses,
    theory_snr_db,
    write_scenario,
)

SCHEMES = ["single", "alamouti", "differential", "differential-alamouti"]


def sockets_of(process):
    links = (str(path.readlink()) for path in Path(f"/proc/{process.pid}/fd").iterdir())
    return {found[1] for link in links if (found := re.fullmatch(r"socket:\[(\d+)\]", link))}


def local_packet_sockets():
    rows = map(str.split, Path("/proc/net/unix").read_text().splitlines()[1:])
    return {row[6] for row in rows if row[4] == "0005"}


@pytest.mark.parametrize(
    ("scheme", "relays", "size"),
    [
        ("single", 2, 60_000),
        *(pytest.param(s, 4, 200_000, marks=pytest.mark.slow) for s in SCHEMES),
    ],
)
def test_a_file_arrives_with_no_lan_in_any_order_and_past_a_killed_relay(
    tmp_path, scheme, relays, size
):
    source, out = random_file(tmp_path / "in", size), tmp_path / "out"
    radio = {"feedback": "air", "key_file": str(random_file(tmp_path / "key", 32))}
    with Bench(relays=relays, scheme=scheme, radio=radio) as bench:
        sender = bench.node("source", source)
        bench.until("source", "sent")
        first = bench.node("relay0")
        receiver = bench.node("destination", out)
        others = [bench.node(f"relay{index}") for index in range(1, relays)]
        bench.until("source", "acknowledged")
        bench.until("relay1", "accepted")
        # Each node has its radio's three connections to the medium, and no other socket.
        for node in (sender, first, receiver, others[0]):
            assert len(sockets_of(node)) == 3 and sockets_of(node) <= local_packet_sockets()
        first.kill()
        assert sender.poll() is None and not out.exists()
        first.wait()
        bench.node("relay0")
        assert (sender.wait(150), receiver.wait(20)) == (0, 0)
        bench.until("relay0", "accepted")
        assert not any(bench.status(name)["forged"] for name in ("source", "relay0", "relay1"))
    assert out.read_bytes() == source.read_bytes()


def test_a_source_with_another_key_gives_up_and_says_why(tmp_path):
    keys = [str(random_file(tmp_path / f"key{size}", size)) for size in (32, 33)]
    radio = {"feedback": "air", "key_file": keys[0], "patience": 2}
    with Bench(relays=1, source_links=STATIC, destination_links=STATIC, radio=radio) as bench:
        write_scenario(tmp_path / "s.toml", relays=1, radio=radio | {"key_file": keys[1]})
        bench.node("destination", tmp_path / "out")
        bench.node("relay0")
        for name in ("destination", "relay0"):
            bench.until(name, "seconds", 0.1)
        sender = bench.node(
            "source", random_file(tmp_path / "in", 500_000), scenario=tmp_path / "s.toml"
        )
        said = sender.communicate(timeout=30)[1]
    assert "same key_file" in said and "no acknowledgement comes back" in said


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_memory_is_flat_over_ten_times_the_run_with_feedback_over_the_air(tmp_path):
    with Bench(relays=2, radio={"feedback": "air"}, testbed={"doppler": 5}) as bench:
        nodes = [
            bench.node("destination", tmp_path / "out"),
            bench.node("relay0"),
            bench.node("relay1"),
        ]
        nodes += [bench.node("source", random_file(tmp_path / "in", 10_000_000))]
        bench.until("source", "acknowledged", 3774)  # 200 kB
        early = [resident_kib(node) for node in nodes]
        for tenth in range(2, 11):
            bench.until("source", "acknowledged", 3774 * tenth)
        growth = [resident_kib(node) - before for node, before in zip(nodes, early, strict=True)]
    print(f"growth in KiB: {growth}")
    assert max(growth) < 2000


def mean_snr_db(tmp_path, name, **keys):
    write_scenario(tmp_path / "s.toml", **keys)
    options = ("--scenario", "s.toml", "--log", "log", "--log-bursts", name)
    cooprelay("testbed", "--pattern", 2.5, *options, cwd=tmp_path)
    bursts = list(map(json.loads, (tmp_path / name).read_text().splitlines()))[150:]
    paths = np.array([burst["paths"] for burst in bursts]) @ [1, 1j]
    noise = np.array([burst["noise_power"] for burst in bursts])
    ideal = np.mean(np.abs(paths).sum(axis=1) ** 2) / np.mean(noise)
    used = np.mean([10 ** (burst["snr_db"] / 10) * burst["noise_power"] for burst in bursts])
    return 10 * np.log10(used / np.mean(noise) / ideal)


@pytest.mark.uninstrumented
def test_phases_follow_a_walk_and_the_status_shows_the_feedbacks_age(tmp_path):
    keys = {"relays": 3, "power_db": 22, "phase_bits": 3, "testbed": {"doppler": 10, "slowdown": 2}}
    lost_db = -mean_snr_db(tmp_path, "bursts", **keys)
    ages = [status["feedback_age"] for status in statuses(tmp_path / "log", "destination")]
    print(f"{lost_db:.2f} dB from ideal phases; ages {ages}")
    # Three random phases lose 3.5 dB.
    assert lost_db < 1.8
    assert 0.007 < min(filter(None, ages)) < 0.013  # two or three periods; a turnaround makes four


@pytest.mark.parametrize("size", [50_000, pytest.param(2_000_000, marks=pytest.mark.slow)])
def test_a_file_crosses_at_10_ms_a_second_on_free_clocks(tmp_path, size):
    radio = {"sample_rate": 10_000_000, "samples_per_symbol": 2}
    relays = 4 if size > 10**6 else 2
    keys = {"payload_symbols": 4096, "power_db": 28, "testbed": {"slowdown": 2 + 2 * relays}}
    carry(tmp_path, size, relays=relays, radio=radio, **keys)
    last = statuses(tmp_path / "log", "source")[-1]
    print(f"{8e-6 * size / last['seconds']:.2f} Mbit/s")
    assert size < 10**6 or 8 * size / last["seconds"] > 2e6


#: Each row takes one more cause away.
CAUSES = {
    "nothing": {},
    "front ends": {"testbed": {"image_db": -200, "dc_offset": 0, "own_burst_db": -100}},
    "phase noise": {"testbed": {"oscillator": "ideal", "phase_jitter": 0, "linewidth": 0}},
    "the sounding's noise": {"sounding_symbols": 128},
    "timing and carrier": {"radio": {"sync": "shared"}, "testbed": {"delay_spread": 0}},
}


@pytest.mark.slow
@pytest.mark.parametrize("last", CAUSES)
def test_eight_weak_relays_are_within_1_db_of_theory(tmp_path, last):
    keys = {"relays": 8, "power_db": 12, "source_links": STATIC, "destination_links": STATIC}
    keys |= {"radio": {}, "testbed": {"slowdown": 3}}
    for cause in list(CAUSES)[: list(CAUSES).index(last) + 1]:
        for key, value in CAUSES[cause].items():
            keys[key] = keys[key] | value if isinstance(value, dict) else value
    scenario = write_scenario(tmp_path / "s.toml", **keys)
    cooprelay("testbed", "--pattern", 2, "--scenario", "s.toml", "--record", "r", cwd=tmp_path)
    lost = np.median(
        theory_snr_db(tmp_path / "r", scenario) - payload_snr_db(tmp_path / "r", scenario)
    )
    print(f"without {last}: {lost:.2f} dB lost")
    assert abs(lost) < 1


def test_a_relay_without_the_key_is_noticed_at_the_destination_and_stops_cleanly(tmp_path):
    keys = {"relays": 2, "testbed": {"doppler": 10}}
    other = {"feedback": "air", "key_file": str(random_file(tmp_path / "key", 32))}
    write_scenario(tmp_path / "s.toml", **keys, radio=other)
    with Bench(**keys, radio={"feedback": "air"}) as bench:
        destination = bench.node("destination")
        relays = [bench.node("relay0"), bench.node("relay1", scenario=tmp_path / "s.toml")]
        bench.node("source")
        bench.until("destination", "sign_changes", 60)
        destination.terminate()
        assert "does not follow the feedback" in destination.communicate(timeout=20)[1]
        for relay in relays:
            while relay.poll() is None:  # at every moment of its stop
                relay.terminate()
                time.sleep(0.01)
            assert re.fullmatch(r"relayed [1-9]\d* bursts\n", relay.communicate(timeout=20)[0])
            assert relay.returncode == 0

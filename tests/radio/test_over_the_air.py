"""Networks on virtual radios that have no LAN."""

import re
import time
from pathlib import Path

import pytest

from support.radios import (
    STATIC,
    Bench,
    random_file,
    resident_kib,
    write_scenario,
)


def sockets_of(process):
    links = (str(path.readlink()) for path in Path(f"/proc/{process.pid}/fd").iterdir())
    return {found[1] for link in links if (found := re.fullmatch(r"socket:\[(\d+)\]", link))}


def local_packet_sockets():
    rows = map(str.split, Path("/proc/net/unix").read_text().splitlines()[1:])
    return {row[6] for row in rows if row[4] == "0005"}


def test_a_file_arrives_with_no_lan_in_any_order_and_past_a_killed_relay(tmp_path):
    source, out = random_file(tmp_path / "in", 60_000), tmp_path / "out"
    radio = {"feedback": "air", "key_file": str(random_file(tmp_path / "key", 32))}
    with Bench(relays=2, radio=radio) as bench:
        sender = bench.node("source", source)
        bench.until("source", "sent")
        first = bench.node("relay0")
        receiver = bench.node("destination", out)
        second = bench.node("relay1")
        bench.until("source", "acknowledged")
        bench.until("relay1", "accepted")
        # Each node has its radio's three connections to the medium, and no other socket.
        for node in (sender, first, receiver, second):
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
        early = [resident_kib(node.pid) for node in nodes]
        for tenth in range(2, 11):
            bench.until("source", "acknowledged", 3774 * tenth)
        growth = [
            resident_kib(node.pid) - before for node, before in zip(nodes, early, strict=True)
        ]
    print(f"growth in KiB: {growth}")
    assert max(growth) < 2000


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

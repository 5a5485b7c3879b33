# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole networks on each model of radio, at the default gains."""

import numpy as np
import pytest

from support.command import cooprelay
from support.radios import STATIC, payload_snr_db, random_file, theory_snr_db, write_scenario

MIXED = ["b200", "n210-sbx", "x310-ubx"]
MODELS = [MIXED, *MIXED, "n310"]


def cases(by_default):
    return [
        pytest.param(
            model,
            sync,
            id=f"{'mixed' if model == MIXED else model}-{sync}",
            marks=() if (model, sync) in by_default else pytest.mark.slow,
        )
        for model in MODELS
        for sync in ("free", "shared")
    ]


def scenario_in(folder, model, sync, **keys):
    radio = {"sync": sync, "sample_rate": 1.25e6 if model == "n310" else 1e6}
    testbed = {"model": model, "slowdown": 1.5}
    return write_scenario(folder / "s.toml", relays=3, radio=radio, testbed=testbed, **keys)


def carry(folder, model, sync, size):
    source = random_file(folder / "in", size)
    scenario_in(folder, model, sync)
    print(cooprelay("testbed", "in", "out", "--scenario", "s.toml", cwd=folder).stdout)
    assert (folder / "out").read_bytes() == source.read_bytes()


def test_a_short_file_crosses_mixed_radios(tmp_path):
    carry(tmp_path, MIXED, "free", 10_000)


@pytest.mark.parametrize(("model", "sync"), cases(by_default=[]))
def test_200_kb_arrive_intact(tmp_path, model, sync):
    carry(tmp_path, model, sync, 200_000)


@pytest.mark.parametrize(("model", "sync"), cases(by_default=[(MIXED, "shared")]))
def test_the_payload_snr_is_within_1_db_of_theory(tmp_path, model, sync):
    links = {"source_links": STATIC, "destination_links": STATIC}
    scenario = scenario_in(tmp_path, model, sync, power_db=20, **links)
    options = ("--pattern", 2, "--scenario", "s.toml", "--record", "r")
    assert cooprelay("testbed", *options, cwd=tmp_path).stderr == ""
    measured = np.median(payload_snr_db(tmp_path / "r", scenario))
    expected = np.median(theory_snr_db(tmp_path / "r", scenario))
    print(f"{model}, {sync}: {measured:.2f} dB, theory {expected:.2f}")
    assert measured == pytest.approx(expected, abs=1)

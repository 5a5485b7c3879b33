# SPDX-License-Identifier: GPL-3.0-or-later
import codecs

import numpy as np
import pytest
from scipy import stats

from gnuradio import cooprelay as module
from gnuradio.cooprelay.model.scenario import network_of
from support.command import ROOT, cooprelay, scenario_file

TEXT = """# θ is one a relay
relays = 4
scheme = "alamouti"
power_db = [15, 20]
relay_shares = [0.2, 0.1, 0.1, 0.1]
theta = [1, 1, 0.7, 1]

[source_links]
mean = ["0.5+0.2j", 0, 0, 0]
"""
EXPECTED = module.Scenario(
    relays=4,
    scheme="alamouti",
    power_db=[15, 20],
    relay_shares=[0.2, 0.1, 0.1, 0.1],
    theta=[1, 1, 0.7, 1],
    source_links={"mean": [0.5 + 0.2j, 0, 0, 0]},
)
SAVED = {
    "plain": TEXT.encode(),
    "utf-8 mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "crlf": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "cr": TEXT.replace("\n", "\r").encode(),
    "capitals": TEXT.upper().encode(),
    "i for j": TEXT.replace("0.5+0.2j", "0.5 + 0.2i").encode(),
    "j first": TEXT.replace("0.2j", "j0.2").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "s.toml").write_bytes(SAVED[form])
    assert module.load_scenario(tmp_path / "s.toml") == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "'relays' is required"),
        ("relays = 0", "relays must be a whole number from 1 to 64, got 0"),
        ("relays = 1000000000", "from 1 to 64"),
        ("relays = true", "relays must be"),
        ("relays = 2.5", "relays must be"),
        ('relays = "4"', "Write 4, without quotes"),
        ("relays = 4\nRELAYS = 4", "given twice"),
        ("relays = 4\nrelays = 4", "line 2.*given twice"),
        ("relays = 4\npowr_db = 1", "unknown key 'powr_db'. Did you mean 'power_db'"),
        ("relays = 4\n[source_links]\nvarience = 1", "source_links.varience.*'variance'"),
        ("relays = 4\n[source_links]\nseed = 1", "above the first"),
        ("relays = 4\nsource_links = 1", "must be a table"),
        ('relays = 4\nscheme = "alamuti"', "Did you mean 'alamouti'"),
        ("relays = 4\nscheme = alamouti", "line 2.*in quotes"),
        ("relays = 4\ntheta = [1, 1]", "theta must be one value, or a list of 4"),
        ("relays = 2\nrelay_shares = [0.4, 0.4]", "relay_shares must be at most 1, got 1.3"),
        ("relays = 2\nsource_share = 1", "source_share must be below 1"),
        ("relays = 2\n[destination_links]\nvariance = [1, -2]", r"variance \(entry 2\).*got -2"),
        ("relays = 2\nsource_share = 0,5", "line 2.*decimal point"),
        ("relays = 2\npower_db = [12,5, 15]", "line 2.*Write 12.5"),
        ('relays = 2\nsource_share = "0,5"', "Write 0.5"),
        ("relays = 2\n[source_links]\nmean = 1+2j", "line 3.*in quotes"),
        ('relays = 2\n[source_links]\nmean = "nan"', "source_links.mean"),
        ("relays = 2\npower_db = nan", "power_db must be"),
        ("relays = 2\npower_db = []", "power_db must be"),
        ("relays = 2\npayload_symbols = 100001", "from 2 to 100000"),
        ('relays = 30\nselector = "exhaustive"', "'exact' finds the same"),
        ('relays = 4\nscheme = "differential"\nmodulation = "16qam"', "constant modulus"),
        ('relays = 5\nscheme = "sp2"', "relays must be 4 for scheme 'sp2', got 5"),
        ('relays = 4\nrelay_power = "pooled"', "relay_power must be 'own'"),
        ('relays = 4\nloading = "sdp"\ntheta = 0.5', "theta must be left out"),
        ("relays = 2\n[geometry]\npositions = [[0, 0]]", "positions must be 2 pairs"),
        ("relays = 1\n[geometry]\npositions = [[1, 0]]", "further from the source"),
        ("relays = 1\n[geometry]\n[source_links]\nmean = 1", "source_links must be left out"),
        ("relays = 4\nsounding_symbols = 6", "multiple of 4"),
    ],
)
def test_a_mistake_is_named_with_its_fix(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        module.load_scenario(scenario_file(tmp_path, text))


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ("0:5:30", "[0, 5, 10, 15, 20, 25, 30]"),
        ("[0:2.5:6]", "[0, 2.5, 5]"),
        ("10:10:30", "[10, 20, 30]"),  # a time of day, to TOML
        ("-1:1", "[-1, 0, 1]"),
        ("20 : -10 : 0;", "[20, 10, 0]"),
        ("0:0.1:30", "[0, 0.1, 0.2, ..., 30]"),
        ("range(0, 30, 10)", "[0, 10, 20]"),
        ("list(range(3))", "[0, 1, 2]"),
        ("np.arange(0, 1.5, .5)", "[0, 0.5, 1]"),
        ("linspace(0, 30, 4)", "[0, 10, 20, 30]"),
        ("0:0:30", "as in [0, 5, 10]"),
    ],
)
def test_a_range_is_answered_with_its_list(tmp_path, written, hint, quote):
    with pytest.raises(ValueError) as refusal:
        text = f"relays = 2\npower_db = {quote}{written}{quote}"
        module.load_scenario(scenario_file(tmp_path, text))
    assert hint in str(refusal.value)


def test_the_command_exits_with_2_and_names_the_file(tmp_path):
    (tmp_path / "s.toml").write_bytes(b"relays = 4\n# caf\xe9")
    result = cooprelay("ber", tmp_path / "s.toml", status=2)
    assert "s.toml: line 2" in result.stderr and not result.stdout


def test_every_shipped_scenario_loads():
    paths = list((ROOT / "examples").rglob("*.toml"))
    assert len(paths) > 30 and all(module.load_scenario(path).relays for path in paths)


def test_positions_give_path_loss_and_rice_factor():
    geometry = {"positions": [[0, 0], [-0.5, 0]], "path_loss_exponent": 2, "rice_factor": 3}
    network = network_of(module.Scenario(2, geometry=geometry), 10)
    np.testing.assert_allclose(network.source_hop.power, [1, 4])
    np.testing.assert_allclose(network.destination_hop.variance, np.array([1, 1 / 2.25]) / 4)


def test_a_random_disc_is_uniform_and_fixed_by_its_own_seed():
    def places(geometry_seed, seed=0):
        geometry = {"disc_radius": 0.4, "seed": geometry_seed}
        return module.Scenario(64, seed=seed, geometry=geometry).geometry.places(64)

    drawn = np.concatenate([places(seed) for seed in range(30)])
    assert stats.kstest(np.abs(drawn / 0.4) ** 2, "uniform").pvalue > 1e-4
    assert stats.kstest(np.angle(drawn), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-4
    assert np.array_equal(places(0, seed=9), drawn[:64])

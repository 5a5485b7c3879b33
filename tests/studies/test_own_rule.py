# SPDX-License-Identifier: GPL-3.0-or-later
"""A rule of the user's own gets what a built-in selector gets, and is never taken for another."""

import dataclasses
import functools
import json
import subprocess
import sys
import threading
import zlib

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.model.scenario_text import to_keys
from gnuradio.cooprelay.studies.checkpoint import Checkpoint
from gnuradio.cooprelay.studies.plan import Plan
from gnuradio.cooprelay.studies.tally import Tally
from support.reference import assert_agree

BASE = Scenario(4, power_db=10, payload_symbols=8)


def two_bits(paths):
    return 1j ** cooprelay.select_phases(paths, 2).astype(int)


def soft(paths):
    return paths[..., 0].conj() / (1 + np.abs(paths[..., 0]))


@pytest.mark.parametrize("keys", [{}, {"feedback_error": 0.1}, {"loading": "min-ber"}], ids=str)
@pytest.mark.filterwarnings("ignore:phase_bits is not used")
def test_a_rule_that_copies_a_selector_gets_its_counts(keys):
    built_in = BASE.replace(phase_bits=2, **keys)
    own = cooprelay.ber(built_in.replace(selector=two_bits), frames=20_000, jobs=3)
    same = cooprelay.ber(built_in, frames=20_000, jobs=1)
    assert own.bit_errors == same.bit_errors and own.ber_high == pytest.approx(same.ber_high)


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({"selector": soft}, {"estimator": "semi-analytic"}),
        (
            {"selector": soft, "feedback_delay": 1, "correlation": 0.9},
            {"estimator": "semi-analytic"},
        ),
        (
            {"selector": two_bits, "phase_bits": 2, "feedback_error": 0.1},
            {"estimator": "semi-analytic"},
        ),
        (
            {"selector": two_bits, "phase_bits": 2, "feedback_error": 0.1},
            {"engine": "flowgraph", "precision": 0.08},
        ),
    ],
)
def test_every_way_of_measuring_a_rule_agrees(keys, options):
    scenario = BASE.replace(**keys)
    other = cooprelay.ber(scenario, **{"precision": 0.03} | options)
    assert other.stop[0] == "precision"
    assert_agree(cooprelay.ber(scenario, precision=0.02), other)


@pytest.mark.parametrize(
    ("keys", "options"),
    [({"feedback_error": 0.1}, {}), ({"loading": "min-ber"}, {}), ({}, {"engine": "flowgraph"})],
)
def test_weights_that_bits_cannot_carry_are_refused_where_bits_are_needed(keys, options):
    with pytest.raises(
        (ValueError, RuntimeError), match="'soft' must return weights that feedback"
    ):
        cooprelay.ber(BASE.replace(selector=soft, **keys), frames=100, **options)


@pytest.mark.parametrize("estimator", ["count", "semi-analytic"])
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda paths: soft(paths).T, "shaped"),
        (lambda paths: soft(paths) * np.nan, "finite weights"),
        (lambda paths: paths.no_such_thing, "raised AttributeError in line"),
        (lambda paths, bits: paths, "raised TypeError, on .* must take one argument"),
        (lambda paths: paths.real > 0, r"^[^\n]*np.where\(…, 1, -1\).$"),
        (lambda paths: cooprelay.select_phases(paths, 2), "For indices m"),
        (lambda paths: paths[..., 0].conj() / abs(paths).max(), "axis=1"),
        (lambda paths: np.sign(paths.real - paths.real.mean(axis=0)), "axis=1"),
    ],
)
def test_a_faulty_rule_is_named(rule, words, estimator):
    with pytest.raises(ValueError, match=words):
        cooprelay.ber(BASE.replace(selector=rule), estimator=estimator)


def test_indices_and_random_weights_draw_notices():
    for rule, words in (
        (lambda paths: cooprelay.select_phases(paths, 1), "seems to return indices"),
        (lambda paths: np.random.default_rng().random(paths.shape), "seed cannot"),
    ):
        with pytest.warns(UserWarning, match=words):
            cooprelay.ber(BASE.replace(selector=rule), frames=1000)


@pytest.mark.filterwarnings("error")
def test_the_manuals_random_rule_repeats():
    def rule(paths):
        return [np.random.default_rng(zlib.crc32(draw.tobytes())).random(4) for draw in paths]

    runs = [cooprelay.ber(BASE.replace(selector=rule), frames=1000, jobs=jobs) for jobs in (1, 2)]
    assert runs[0].bit_errors == runs[1].bit_errors


def test_a_function_as_a_method_keeps_its_shape_and_its_exception():
    paths = np.ones((3, 4, 1))
    assert cooprelay.select_signs(paths, lambda _: -np.ones(12)).tolist() == [[-1] * 4] * 3
    with pytest.raises(ZeroDivisionError):
        cooprelay.select_signs(paths, lambda _: 1 / 0)
    turned = cooprelay.select_phases(paths[:1], 2, lambda _: [1j, 1, -1, 1j])
    assert turned.tolist() == [[0, 3, 1, 0]] and turned.dtype == np.int8


def test_a_search_that_is_too_long_names_the_selector():
    with pytest.raises(ValueError, match="selector must be other than 'exhaustive' above 24 rel"):
        Scenario(25, selector="exhaustive")


def test_a_record_does_not_rebuild_as_another_scenario():
    def exact(paths):
        return soft(paths)

    keys = json.loads(json.dumps(to_keys(BASE.replace(selector=exact))))
    with pytest.raises(ValueError, match=r"selector must be .*own rule: exact"):
        Scenario(**keys)


def resumes(path, first, second, between=lambda: None):
    saved = Checkpoint(path, BASE.replace(selector=first), Plan())
    saved.update(10.0, Tally(frames=5))
    saved.save()
    between()
    return Checkpoint(path, BASE.replace(selector=second), Plan()).resumes


def capped(paths, limit):
    """No trial draw is as large as these limits."""
    return soft(paths) * (np.abs(paths[..., 0]) < limit)


def closure(limit):
    return lambda paths: capped(paths, limit)


@dataclasses.dataclass
class Capped:
    limit: float

    def __call__(self, paths):
        return capped(paths, self.limit)


def edited(limit):
    names = {"capped": capped}
    exec(f"def rule(paths): return capped(paths, {limit})", names)
    return names["rule"]


def cached(limit):
    names = {"capped": capped, "functools": functools}
    exec(f"@functools.cache\ndef limit(): return {limit}", names)
    exec("def rule(paths): return capped(paths, limit())", names)
    return names["rule"]


def test_a_checkpoint_notices_a_module_that_the_rule_imports(tmp_path, monkeypatch):
    def rule(paths):
        from own_limits import LIMIT

        return capped(paths, LIMIT)

    def write(limit):
        (tmp_path / "own_limits.py").write_text(f"LIMIT = {limit}")
        sys.modules.pop("own_limits", None)

    write(10**7)
    monkeypatch.syspath_prepend(tmp_path)
    assert resumes(tmp_path / "a", rule, rule, lambda: write(10**7))
    assert not resumes(tmp_path / "b", rule, rule, lambda: write(10**8))


@pytest.mark.parametrize(
    "make", [closure, Capped, edited, cached, lambda limit: functools.partial(capped, limit=limit)]
)
def test_a_checkpoint_resumes_only_the_same_rule(make, tmp_path):
    assert resumes(tmp_path / "same", make(1e6), make(1e6))
    assert not resumes(tmp_path / "other", make(1e6), make(1e7))


def test_a_checkpoint_notices_a_changed_global_or_file(tmp_path):
    rule = edited("LIMIT")
    rule.__globals__["LIMIT"] = 1e6
    assert not resumes(tmp_path / "a", rule, rule, lambda: rule.__globals__.update(LIMIT=1e7))

    (file := tmp_path / "limit").write_text("1")

    def reads(paths):
        return capped(paths, float(file.read_text()))

    assert resumes(tmp_path / "b", reads, reads)
    assert not resumes(tmp_path / "c", reads, reads, lambda: file.write_text("1.001"))


def test_a_rule_that_cannot_be_compared_runs_only_without_a_checkpoint(tmp_path):
    lock = threading.Lock()

    def guarded(paths):
        with lock:
            return soft(paths)

    assert cooprelay.ber(BASE.replace(selector=guarded), frames=2000).bit_errors[0] > 0
    with pytest.raises(ValueError, match="checkpoint must be left out for selector 'guarded'"):
        cooprelay.ber(BASE.replace(selector=guarded), checkpoint=tmp_path / "c")


@pytest.mark.uninstrumented
def test_memory_is_flat_and_another_process_resumes(tmp_path):
    program = """
import resource, sys, numpy as np
from gnuradio import cooprelay
def rule(paths): return np.sign(paths.real)
def report(share): print("worked", file=sys.stderr)
scenario = cooprelay.Scenario(4, selector=rule, power_db=10, payload_symbols=2)
for frames in map(int, sys.argv[1:]):
    cooprelay.ber(scenario, frames=frames, jobs=1, checkpoint="c", progress=report)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

    def run(*frames):
        command = [sys.executable, "-c", program, *map(str, frames)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60, check=True)

    first = run(200_000, 2_000_000)
    short, long = map(int, first.stdout.split())
    assert long < 1.05 * short
    assert b"worked" in first.stderr and b"worked" not in run(200_000).stderr

# SPDX-License-Identifier: GPL-3.0-or-later
"""What a study takes and returns behaves as Python's own values do."""

import copy
import functools
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from gnuradio import blocks, cooprelay, gr


def tally_of(errors_per_frame, unit_frames):
    received = (np.arange(4) < np.array(errors_per_frame)[:, None]).ravel().astype(int)
    counter = cooprelay.error_counter(cooprelay.frame_format(1, payload_symbols=4), unit_frames)
    top = gr.top_block()
    for port, labels in enumerate((0 * received, received)):
        top.connect(blocks.vector_source_b(labels.tolist()), (counter, port))
    top.run()
    return counter.tally()


def assert_is_a_value(value, other):
    for twin in (pickle.loads(pickle.dumps(value)), copy.copy(value), copy.deepcopy(value)):
        assert twin == value and repr(twin) == repr(value)
    assert value != other and value != "text" and repr(value) != repr(other)


def test_a_tally_counts_bad_frames_by_unit_and_is_a_value():
    tally = tally_of([1, 0, 3, 0, 0, 0, 2], 3)
    assert (tally.units, tally.bad_units) == (3, 2)
    assert (tally.squared_errors, tally.squared_frame_errors) == (4**2 + 2**2, 2**2 + 1)
    assert_is_a_value(tally, tally_of([1, 0, 3, 0, 0, 0, 2], 1))
    assert repr(tally).startswith("error_tally(frames=7, bits=56, bit_errors=6,")
    assert len({tally, copy.copy(tally)}) == 1


def test_scenarios_and_results_are_values():
    scenario = cooprelay.Scenario(2, power_db=[0, 5], geometry={"seed": 1})
    assert_is_a_value(scenario, scenario.replace(seed=1))
    assert len({scenario, copy.deepcopy(scenario)}) == 1
    for study in (
        cooprelay.analyse,
        functools.partial(cooprelay.ber, frames=200),
        functools.partial(cooprelay.ber, estimator="semi-analytic"),  # with NaN for BLER
    ):
        assert_is_a_value(study(scenario), study(scenario.replace(seed=1)))


def test_a_process_pool_takes_scenarios_and_returns_curves():
    scenario = cooprelay.Scenario(2, power_db=5)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(cooprelay.ber, scenario).result(60) == cooprelay.ber(scenario)

# SPDX-License-Identifier: GPL-3.0-or-later
import importlib
import os
import signal
from unittest import mock

import numpy as np
import pytest
from distributed import LocalCluster

from gnuradio import cooprelay as module
from support.command import cooprelay, scenario_file


@pytest.fixture(scope="module")
def cluster():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as started:
        yield started


def test_the_command_gives_the_same_csv_on_a_cluster(cluster, tmp_path):
    arguments = ("ber", scenario_file(tmp_path, "relays = 4"), "--estimator", "semi-analytic")
    assert (
        cooprelay(*arguments, "--scheduler", cluster.scheduler_address).stdout
        == cooprelay(*arguments).stdout
    )


def test_the_counts_are_the_same_with_a_worker_killed_midway(cluster):
    scenario, killed = module.Scenario(4, power_db=[15, 18]), []

    def kill_once(share):
        if share > 0.2 and not killed:
            killed.append(cluster.workers[0].pid)
            os.kill(killed[0], signal.SIGKILL)

    spread = module.ber(
        scenario, frames=1_500_000, scheduler=cluster.scheduler_address, progress=kill_once
    )
    local = module.ber(scenario, frames=1_500_000)
    assert killed and cluster.workers[0].pid != killed[0]
    assert np.array_equal(spread.bit_errors, local.bit_errors) and np.array_equal(
        spread.ber_high, local.ber_high
    )


def test_a_rule_travels_to_the_cluster_or_is_refused(cluster, tmp_path, monkeypatch):
    scenario = module.Scenario(4, selector=lambda paths: np.sign(paths.real), power_db=10)
    options = {"frames": 20_000, "scheduler": cluster.scheduler_address}
    assert module.ber(scenario, **options) == module.ber(scenario, frames=20_000)

    (tmp_path / "only_here.py").write_text("def rule(paths): return 0 * paths\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ValueError, match="selector 'rule' cannot be sent to the cluster"):
        module.ber(scenario.replace(selector=importlib.import_module("only_here").rule), **options)


def test_a_bad_address_is_refused(tmp_path):
    scenario = scenario_file(tmp_path, "relays = 4")
    assert (
        "scheduler must be an address"
        in cooprelay("ber", scenario, "--scheduler", "here", status=2).stderr
    )


def test_a_cluster_without_workers_is_reported_on_python_3_10(monkeypatch):
    class OwnTimeoutError(Exception):
        """As asyncio's was before Python 3.11."""

    client = mock.Mock(**{"wait_for_workers.side_effect": OwnTimeoutError})
    monkeypatch.setattr("distributed.Client", lambda *_, **__: client)
    monkeypatch.setattr("asyncio.TimeoutError", OwnTimeoutError)
    with pytest.raises(RuntimeError, match="has had no worker"):
        module.ber(module.Scenario(2), scheduler="tcp://127.0.0.1:1")

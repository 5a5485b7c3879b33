# SPDX-License-Identifier: GPL-3.0-or-later
"""Run one node on one radio."""

import argparse
import dataclasses
from contextlib import nullcontext
from pathlib import Path

from ..errors import InputError
from . import paths
from .common import add_burst_log_argument, add_record_argument, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    roles = parser.add_subparsers(dest="role", metavar="ROLE", required=True)

    def role(name: str, summary: str) -> argparse.ArgumentParser:
        added = roles.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.add_argument("--scenario", metavar="S", type=Path, help="the same file at every node")
        added.add_argument("--device", metavar="D", help="replaces the scenario's device string")
        if name != "calibrate":
            added.add_argument("--seconds", metavar="T", type=float, help="stop after this long")
            paths.add_output(added, "--log", metavar="F", help="append the status as JSON lines")
            added.add_argument("--quiet", action="store_true", help="print no status")
        return added

    source = role("source", "Send a file, or without one the test pattern.")
    source.add_argument("input", metavar="IN", type=paths.input_path, nargs="?")
    relay = role("relay", "Relay until stopped.")
    destination = role("destination", "Receive a file, or count the test pattern's errors.")
    paths.add_output(destination, "output", metavar="OUT", nargs="?")
    add_burst_log_argument(destination)
    for end, verb in ((source, "take IP packets from"), (destination, "give IP packets to")):
        end.add_argument("--tun", metavar="NAME", help=f"{verb} this TUN device, instead")
    recordings = destination.add_mutually_exclusive_group()
    add_record_argument(recordings)
    recordings.add_argument("--replay", metavar="NAME", type=Path, help="decode a SigMF recording")
    calibrate = role("calibrate", "Measure a relay's RX-to-TX delay, with its TX cabled to its RX.")
    for each in (relay, calibrate):
        each.add_argument(
            "--index", metavar="I", type=int, required=True, help="the relay's, from 0"
        )


def run(arguments: argparse.Namespace) -> None:
    if getattr(arguments, "replay", None):
        from ..radio.destination import replay

        for option in ("device", "seconds", "log", "log-bursts", "tun"):
            if getattr(arguments, option.replace("-", "_")) is not None:
                raise InputError(f"--{option} must be left out with --replay, which has no radio")
        given = read_scenario(arguments.scenario) if arguments.scenario else None
        print(replay(arguments.replay, arguments.output, given))
    else:
        print(_run_on_radio(arguments))


def _run_on_radio(arguments: argparse.Namespace) -> str:
    from ..model.checks import integer, number
    from ..radio import calibration, destination, ip, relay, source
    from ..radio.node_run import RunOptions
    from ..radio.plan import burst_format_of
    from ..radio.tun import open_tun
    from ..radio.usrp import require_device

    scenario = read_scenario(arguments.scenario)
    burst_format_of(scenario)
    name = arguments.role
    if name in ("relay", "calibrate"):
        name = f"relay{integer(0, scenario.relays - 1)('--index', arguments.index)}"
    node = scenario.radio.node(name)
    node = dataclasses.replace(node, device=arguments.device or node.device)
    require_device(name, node)
    if arguments.role == "calibrate":
        return calibration.measure_delay(scenario, node)
    if arguments.seconds is not None:
        number(0.01, 1e9)("--seconds", arguments.seconds)
    options = RunOptions(arguments.seconds, arguments.log, arguments.quiet)
    if arguments.role == "relay":
        return relay.relay_bursts(scenario, node, options, arguments.index)
    file = arguments.input if arguments.role == "source" else arguments.output
    if file and arguments.tun is not None:
        raise InputError(f"--tun must be left out when a file is named, got '{file}'")
    with nullcontext() if arguments.tun is None else open_tun(arguments.tun) as tun:
        if arguments.role == "destination":
            saved = arguments.record, arguments.log_bursts
            return destination.receive(scenario, node, options, file, *saved, tun)
        if tun:
            return ip.send_ip(scenario, node, options, tun)
    if file:
        return source.send_file(scenario, node, options, file)
    return source.send_pattern(scenario, node, options)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses the command line, and turns the outcome into an exit status."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence

from .._version import __version__
from ..errors import InputError, JobError
from ..installation.home import cache_environment
from ..radio import abandoned
from . import (
    analyse,
    ber,
    demo,
    doctor,
    grc,
    lab,
    loading,
    medium,
    node,
    plot,
    reproduce,
    send,
    testbed,
)
from .common import checked_job, printing_notices
from .console import forgiving_streams
from .interrupts import interruptible
from .paths import claim_outputs

COMMANDS = (
    demo,
    send,
    ber,
    plot,
    loading,
    analyse,
    reproduce,
    node,
    lab,
    testbed,
    medium,
    grc,
    doctor,
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cooprelay",
        description="Cooperative relaying with one-bit feedback, in GNU Radio.",
        epilog="Exit status: 0 done, 1 the job failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"cooprelay {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for command in COMMANDS:
        name = command.__name__.rpartition(".")[2]
        summary = command.__doc__
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(handler=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    with forgiving_streams() as stdout:
        status = _run(build_parser().parse_args(argv))
        stdout.flush()
        if stdout.error and not isinstance(stdout.error, BrokenPipeError):
            _report(f"stdout could not be written: {stdout.error.strerror}", 1)
        status = status or int(bool(stdout.error))
        if abandoned.flowgraphs:
            os._exit(status)
        return status


def _run(arguments: argparse.Namespace) -> int:
    # GNU Radio logs to stdout unless told otherwise, and stdout is for results.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    # Our matrices are tiny: more threads only contend with the flowgraph's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        checked_job.set(_checked_job(arguments))
        with interruptible(), printing_notices():
            os.environ.update(cache_environment())
            claim_outputs(arguments)
            arguments.handler(arguments)
    except InputError as error:
        return _report(str(error), 2)
    except (JobError, OSError) as error:
        return _report(str(error), 1)
    except ImportError as error:
        return _report(f"{error}. `cooprelay doctor` tells why, and the cure.", 1)
    except KeyboardInterrupt:
        return _report("interrupted", 128 + signal.SIGINT)
    return 0


def _checked_job(arguments: argparse.Namespace) -> str | None:
    # A node on a virtual radio shares its scenario with the medium, which has spoken for both.
    virtual = "driver=cooprelay" in (getattr(arguments, "device", None) or "")
    checked = arguments.command in ("send", "testbed", "medium", "node") and not virtual
    return arguments.command if checked else None


def _report(message: str, status: int) -> int:
    print(f"cooprelay: {message}", file=sys.stderr)
    return status

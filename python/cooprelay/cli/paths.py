# SPDX-License-Identifier: GPL-3.0-or-later
"""The files on a command line. A command declares its outputs here, and `main` checks them all."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .. import files, outputs
from ..errors import InputError

STDIN, STDOUT = Path("/dev/stdin"), Path("/dev/stdout")

#: Takes an output's name and path, refuses a bad one, and returns the files that will be written.
Check = Callable[[str, Path], Sequence[Path]]


def input_path(text: str) -> Path:
    return STDIN if text == "-" else Path(text)


def _output_path(text: str) -> Path:
    if text.endswith("/"):  # Path would drop it, and name a file
        raise argparse.ArgumentTypeError(f"it must name a file and not a folder, got '{text}'")
    return STDOUT if text == "-" else Path(text)


def anywhere(name: str, path: Path) -> Sequence[Path]:
    outputs.require_writable(name, path)
    return [path]


def new_file(name: str, path: Path) -> Sequence[Path]:
    """What is written as the job runs cannot replace another file safely."""
    outputs.require_writable(name, path, new=True)
    return [path]


def recording(name: str, path: Path) -> Sequence[Path]:
    if outputs.is_stream(path):
        raise InputError(f"{name} must be a name for two files, got '{path}'")
    for file in files.recording_files(path):
        outputs.require_file(name, file, new=True)
    return files.recording_files(path)


def picture(name: str, path: Path) -> Sequence[Path]:
    from ..drawing.figures import require_plot_file

    require_plot_file(name, path)
    return [path]


def table(name: str, path: Path) -> Sequence[Path]:
    from ..studies.reports.results import require_table_file

    return require_table_file(name, path)


def add_output(parser: Any, *names: str, check: Check = anywhere, **options: Any) -> None:
    action = parser.add_argument(*names, type=_output_path, **options)
    shown = names[0] if action.option_strings else action.metavar
    parser.set_defaults(
        outputs={**(parser.get_default("outputs") or {}), action.dest: (shown, check)}
    )


def _paths_in(value: Any) -> Iterator[Path]:
    return (
        each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Path)
    )


def claim_outputs(arguments: argparse.Namespace) -> None:
    """Refuses an output that cannot be written, or that is another of the command's files.

    If one goes to stdout, then what the command prints goes to stderr from now on.
    """
    declared = getattr(arguments, "outputs", {})
    taken = [
        ("a scenario file" if key.startswith("scenario") else "an input", path)
        for key, value in vars(arguments).items()
        for path in _paths_in(value)
        if key not in declared
    ]
    on_stdout = ""
    for key, (name, check) in declared.items():
        for path in dict.fromkeys(_paths_in(getattr(arguments, key))):
            # A file that arrives intact does no harm in place of itself.
            harmless = (
                key == "output" and not outputs.is_stream(path) and vars(arguments).get("input")
            )
            written = check(name, path)
            for other_name, other in taken:
                if other is not harmless and any(outputs.is_same_file(f, other) for f in written):
                    raise InputError(
                        f"{name} must be a file of its own, but '{path}' is {other_name}"
                    )
            if files.descriptor_of(path) == 1:
                if on_stdout:
                    raise InputError(f"{name} must not go to stdout, since {on_stdout} does")
                on_stdout = name
            taken += [(f"written by {name}", file) for file in written]
    if on_stdout:
        sys.stdout = sys.stderr

# SPDX-License-Identifier: GPL-3.0-or-later
"""Open GNU Radio Companion with our blocks, or compile a flowgraph."""

import argparse
import hashlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from .. import outputs
from ..errors import InputError, JobError
from ..files import BLOCK_DEFINITIONS, EXAMPLES
from ..installation.environment import companion_environment, gnuradio_tool
from ..installation.extras import system_package
from ..installation.home import companion_home

#: Runs a generated script as Python would, and then gives status 1 if a block has failed.
RUNNER = """import os, runpy, sys
del sys.argv[0]
sys.path[0] = os.path.dirname(sys.argv[0])
from gnuradio import cooprelay
from gnuradio.cooprelay.errors import InputError, JobError
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
except InputError as error:
    print(f"cooprelay: {error}", file=sys.stderr)
    sys.exit(2)
except (RuntimeError, LookupError) as error:
    # UHD has no class of its own for a radio that is not there.
    no_radio = any(words in str(error) for words in ("the medium", "No devices found"))
    if not (no_radio or isinstance(error, JobError)):
        raise
    sys.exit("cooprelay: " + " ".join(str(error).split()))
cooprelay.exit_if_failed()
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", type=Path, help="a .grc file, or an example's name"
    )
    parser.add_argument("--compile", metavar="DIR", type=Path, help="only run grcc, into DIR")
    parser.add_argument("--run", action="store_true", help="compile and run, without Companion")
    parser.epilog = "With --run, other options go to the flowgraph. `-- --help` lists them."
    parse_own = parser.parse_known_args

    # argparse has no setting by which one subcommand keeps the options that it does not know.
    def parse_all(*given: Any) -> tuple[argparse.Namespace, list[str]]:
        arguments, others = parse_own(*given)
        arguments.parameters = [word for word in others if word != "--"]
        return arguments, [] if arguments.run else others

    parser.parse_known_args = parse_all  # type: ignore[method-assign, assignment]


def run(arguments: argparse.Namespace) -> None:
    flowgraphs = [str(_find(arguments.file))] if arguments.file else []
    if not arguments.compile and not arguments.run:
        if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
            raise JobError(
                "Companion needs a display. Without one, use `cooprelay grc FILE --run`."
            )
        _become(_tool("gnuradio-companion"), *map(_editable, flowgraphs), **companion_home())
    if not flowgraphs:
        raise InputError("--compile and --run need a FILE")
    _refuse_impossible_bypass(Path(flowgraphs[0]))
    folder = arguments.compile
    script = _compile(flowgraphs[0], folder) if folder else _compile_into_cache(flowgraphs[0])
    if arguments.run:
        _become("-c", RUNNER, str(script), *arguments.parameters)
    print(script)


def _find(file: Path) -> Path:
    example = EXAMPLES / f"{file}.grc"
    if file.is_file() or example.is_file():
        return file if file.is_file() else example
    names = ", ".join(sorted(path.stem for path in EXAMPLES.glob("*.grc")))
    raise InputError(f"FILE must be a .grc file or one of the examples ({names}), got '{file}'")


def _editable(flowgraph: str) -> str:
    """Companion saves as it runs, and the installed examples are replaced by every install."""
    if Path(flowgraph).parent != EXAMPLES:
        return flowgraph
    copy = Path(flowgraph).name
    if not Path(copy).exists():
        outputs.write(Path(copy), Path(flowgraph).read_bytes())
    print(f"cooprelay: opening your copy, ./{copy}", file=sys.stderr)
    return copy


def _refuse_impossible_bypass(flowgraph: Path) -> None:
    """A file can mark any block as bypassed, but grcc reroutes only its first input and output."""
    import yaml

    try:
        graph = yaml.safe_load(flowgraph.read_bytes())
        bypassed = [b for b in graph["blocks"] if b["states"].get("state") == "bypassed"]
        wires = [tuple(map(str, wire[:4])) for wire in graph["connections"]]
    except (yaml.YAMLError, KeyError, TypeError, AttributeError):
        return  # grcc says what is wrong with it
    for block in bypassed:
        path, name = BLOCK_DEFINITIONS / f"{block['id']}.block.yml", block["name"]
        if not path.is_file():
            continue
        definition = yaml.safe_load(path.read_bytes())
        first_in, first_out = (
            next((port.get("id", "0") for port in definition.get(side, [])), None)
            for side in ("inputs", "outputs")
        )
        inputs = [port for _, _, to, port in wires if to == name]
        used = {port for sender, port, _, _ in wires if sender == name}
        if inputs != [first_in] or used - {first_out} or not first_out:
            raise InputError(
                f"a bypassed block must have one wire in and one output in use, but {name} has "
                f"{len(inputs)} and {len(used)}. Enable it, or remove its other wires."
            )


def _tool(name: str) -> str:
    path = gnuradio_tool(name)
    if not path:
        raise JobError(
            f"{name} is missing. Add it with: {system_package('gnuradio', 'gnuradio-grc')}"
        )
    return path


def _compile(flowgraph: str, folder: Path) -> Path:
    # Our own interpreter runs GNU Radio's scripts, since theirs may not see this package.
    command = [sys.executable, _tool("grcc"), "--output", str(folder), flowgraph]
    environment = companion_environment() | companion_home() | {"PYTHONUTF8": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, check=False)
    said = os.fsdecode(result.stdout + result.stderr)
    generated = re.findall(r">>> Generating: (.*)", said)
    if result.returncode or not generated:
        raise JobError(f"grcc could not compile {flowgraph}:\n{said}")
    return Path(generated[-1].strip("'"))


def _compile_into_cache(flowgraph: str) -> Path:
    """Into a folder named after the result, so that runs at the same time never share a file
    that is half written, or that belongs to another flowgraph with the same id."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    scripts = cache / "cooprelay" / "flowgraphs"
    scripts.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scripts) as scratch:
        draft = Path(scratch, "draft")
        script = _compile(flowgraph, draft)
        if script.parent != draft:  # a hierarchical block goes to Companion's own folder
            return script
        content = b"".join(path.read_bytes() for path in sorted(draft.glob("*.py")))
        folder = scripts / f"{script.stem}-{hashlib.sha256(content).hexdigest()[:16]}"
        try:
            draft.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
    return folder / script.name


def _become(*script: str, **settings: str) -> None:
    os.execve(sys.executable, [sys.executable, *script], companion_environment() | settings)

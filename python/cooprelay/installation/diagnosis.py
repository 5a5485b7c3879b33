# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks of `cooprelay doctor`. Imports are tried in a child process, which may crash."""

import functools
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..files import BLOCK_DEFINITIONS, MEDIUM_PROGRAM, SOAPY_DRIVER
from .environment import PACKAGE, SITE, companion_environment, gnuradio_tool
from .extras import how_to_add, in_conda, system_package
from .home import stand_in
from .usrp_host import needs_of_usrps

REBUILD = "build and install again from a fresh build folder"
NUMPY_SYMPTOMS = ("numpy.core.multiarray", "_ARRAY_API", "compiled using NumPy", "numpy.dtype size")


@dataclass(frozen=True)
class Finding:
    state: str  # "ok", "note" for what only some users need, or "PROBLEM"
    subject: str
    detail: str
    cure: str = ""


@dataclass(frozen=True)
class Attempt:
    worked: bool
    output: str

    @property
    def last_line(self) -> str:
        return (self.output.splitlines() or ["it crashed without a message"])[-1]


def _run(*command: str, environment: dict[str, str] | None = None) -> Attempt:
    try:
        result = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=60, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Attempt(False, str(error))
    worked = result.returncode == 0
    return Attempt(worked, (result.stdout if worked else result.stderr).strip())


def _python(code: str, environment: dict[str, str] | None = None) -> Attempt:
    return _run(sys.executable, "-c", code, environment=environment)


def _built_with() -> dict[str, str]:
    return json.loads((PACKAGE / "build_info.json").read_text())


@functools.cache
def _prefix() -> Path:
    return Path(_python("from gnuradio import gr; print(gr.prefix())").last_line)


def examine() -> Iterator[Finding]:
    # Each of these two hides every later cause.
    for check in (_gnuradio, _bindings):
        finding = check()
        yield finding
        if finding.state == "PROBLEM":
            return
    yield from _home()
    yield _python_path()
    yield from _hidden_copies()
    yield _block_path()
    yield _companion()
    yield from _parts_of_gnuradio()
    yield _virtual_radios()
    for subject, detail, cure in needs_of_usrps(_prefix()):
        yield Finding("note" if cure else "ok", subject, detail, cure)
    yield from _packages()


def _parts_of_gnuradio() -> Iterator[Finding]:
    """Conda has each in a package of its own."""
    for part, use in (("uhd", "radios"), ("qtgui", "the dashboards")):
        if _python(f"import gnuradio.{part}").worked:
            yield Finding("ok", f"gr-{part}", f"for {use}")
        else:
            cure = system_package("gnuradio", f"gnuradio-{part}")
            yield Finding("note", f"gr-{part}", f"it is missing, and {use} need it", cure)


def _gnuradio() -> Finding:
    attempt = _python(
        "import numpy; from gnuradio import gr, blocks; blocks.vector_source_c([0j]);"
        "print(gr.version(), 'with NumPy', numpy.__version__)"
    )
    if attempt.worked:
        return Finding("ok", "GNU Radio", attempt.last_line)
    if any(symptom in attempt.output for symptom in NUMPY_SYMPTOMS):
        where = _python("import numpy; print(numpy.__version__, 'in', numpy.__path__[0])").last_line
        return Finding(
            "PROBLEM",
            "GNU Radio",
            f"it was built for another NumPy than {where}",
            f"{sys.executable} -m pip uninstall numpy, which uncovers GNU Radio's own. "
            "Then run doctor again",
        )
    return Finding(
        "PROBLEM",
        "GNU Radio",
        f"{sys.executable} cannot import it: {attempt.last_line}",
        "install GNU Radio 3.10, and use its Python: "
        f"{_built_with()['python']} -m venv --system-site-packages DIR",
    )


def _bindings() -> Finding:
    attempt = _python("import gnuradio.cooprelay._native", companion_environment())
    built = _built_with()
    ours = f"GNU Radio {built['gnuradio']}, pybind11 {built['pybind11']}, {built['compiler']}"
    if attempt.worked:
        return Finding("ok", "bindings", f"built with {ours}")
    if "unknown base type" in attempt.output:
        pybind = _run("gnuradio-config-info", "--pybind").last_line
        compiler = _run("gnuradio-config-info", "--cxx").output.split("\n")[0].strip()
        cause = f"they were built with {ours}, but GNU Radio with pybind11 {pybind}, {compiler}"
        cure = f"set pybind11_DIR and CMAKE_CXX_COMPILER to GNU Radio's, and {REBUILD}"
    elif "GLIBCXX" in attempt.output or "CXXABI" in attempt.output:
        cause = "they load another libstdc++ than GNU Radio's, as when conda and its host are mixed"
        cure = f"unset LD_LIBRARY_PATH, and {REBUILD}"
    elif "libgnuradio-cooprelay" in attempt.output and "cannot open" in attempt.output:
        cause = "libgnuradio-cooprelay is not where the install put it"
        cure = "install again, and move a prefix only as a whole. ldconfig is not needed"
    else:
        cause = f"they were built for {ours} and {built['python']}, and one has changed since"
        cure = REBUILD
    return Finding("PROBLEM", "bindings", f"{cause} ({attempt.last_line})", cure)


def _home() -> Iterator[Finding]:
    if folder := stand_in():
        detail = (
            f"{os.path.expanduser('~')} cannot be written, so {folder} stands in for it. GNU Radio "
            "fails in programs that use none of our blocks"
        )
        yield Finding("note", "home folder", detail, f"for those, export HOME={folder}")


def _python_path() -> Finding:
    if _python("import gnuradio.cooprelay").worked:
        return Finding("ok", "Python path", f"{sys.executable} finds {PACKAGE}")
    return Finding(
        "note",
        "Python path",
        f"{SITE} is not on it, so your own scripts cannot import cooprelay",
        f"export PYTHONPATH={SITE}",
    )


def _hidden_copies() -> Iterator[Finding]:
    for folder in _python("import gnuradio; print(*gnuradio.__path__, sep=':')").last_line.split(
        ":"
    ):
        copy = Path(folder, "cooprelay")
        if (copy / "__init__.py").exists() and not copy.samefile(PACKAGE):
            detail = f"{PACKAGE} runs, and hides {copy}"
            yield Finding("note", "two copies", detail, "remove the one that you do not want")


def _block_path() -> Finding:
    if not any(BLOCK_DEFINITIONS.glob("*.block.yml")):
        return Finding("PROBLEM", "blocks", f"{BLOCK_DEFINITIONS} has no definitions", REBUILD)
    configured = _python(
        "from gnuradio import gr\nfor scope in 'local', 'global':"
        "print(gr.prefs().get_string('grc', scope + '_blocks_path', ''), end=':')"
    )
    searched = f"{os.environ.get('GRC_BLOCKS_PATH', '')}:{configured.last_line}".split(":")
    for folder in filter(None, searched):
        if any(Path(folder).expanduser().glob("cooprelay_*.block.yml")):
            return Finding("ok", "blocks", f"Companion finds them in {folder}")
    return Finding(
        "note",
        "blocks",
        "`cooprelay grc` finds them, but a plain gnuradio-companion or grcc does not",
        f"export GRC_BLOCKS_PATH={BLOCK_DEFINITIONS} PYTHONPATH={SITE}",
    )


def _companion() -> Finding:
    gtk = _python("import gi; gi.require_version('Gtk', '3.0')")
    if gnuradio_tool("gnuradio-companion") and gtk.worked:
        return Finding("ok", "Companion", "installed, with GTK 3")
    detail = "it is not on PATH" if gtk.worked else gtk.last_line
    return Finding(
        "note", "Companion", detail, system_package("gnuradio gir1.2-gtk-3.0", "gnuradio-grc")
    )


def _virtual_radios() -> Finding:
    if in_conda() and not MEDIUM_PROGRAM.exists():
        detail = "they were left out, since this conda environment has no SoapySDR"
        return Finding("note", "virtual radios", detail, "use Debian's GNU Radio for them")
    if not MEDIUM_PROGRAM.exists():
        cure = f"apt-get install libsoapysdr-dev uhd-soapysdr, and {REBUILD}"
        return Finding("note", "virtual radios", "they were not built", cure)
    prefix = _prefix()
    modules = ("lib*/uhd/modules/*[Ss]oapy*", "lib/*/uhd/modules/*[Ss]oapy*")
    if not any(any(prefix.glob(pattern)) for pattern in modules):
        detail = f"UHD has no SoapySDR module under {prefix}"
        return Finding(
            "note", "virtual radios", detail, system_package("uhd-soapysdr", "soapysdr-module-uhd")
        )
    detail = f"for your own flowgraphs, export SOAPY_SDR_PLUGIN_PATH={SOAPY_DRIVER}"
    return Finding("ok", "virtual radios", detail)


def _packages() -> Iterator[Finding]:
    for name, state, use in (
        ("scipy", "PROBLEM", "intervals"),
        ("matplotlib", "PROBLEM", "plots"),
        ("tqdm", "PROBLEM", "progress bars"),
        ("cvxpy", "note", "semidefinite methods"),
        ("scs", "note", "semidefinite methods"),
        ("distributed", "note", "a Dask cluster"),
        ("pandas", "note", "to_pandas"),
    ):
        attempt = _python(f"import {name}; print({name}.__version__)")
        if attempt.worked:
            yield Finding("ok", name, attempt.last_line)
        else:
            yield Finding(state, name, f"needed for {use}: {attempt.last_line}", how_to_add(name))

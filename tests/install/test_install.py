# SPDX-License-Identifier: GPL-3.0-or-later
"""Installed copies, used from outside the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gnuradio.cooprelay.installation.environment import PACKAGE
from support.command import ROOT

GNURADIO_PYTHON = json.loads((PACKAGE / "build_info.json").read_text())["python"]
SETTINGS = ("PYTHONPATH", "LD_LIBRARY_PATH", "GRC_BLOCKS_PATH", "SOAPY_SDR_PLUGIN_PATH")

pytestmark = pytest.mark.timeout(900)


def run(*command, cwd, status=0, **settings):
    environment = {key: value for key, value in os.environ.items() if key not in SETTINGS}
    environment |= {key: str(value) for key, value in settings.items()}
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert status in (None, result.returncode), result.stdout + result.stderr
    return result.stdout


def assert_usable(prefix, folder):
    assert "lost, feedback" in run(prefix / "bin" / "cooprelay", "demo", cwd=folder)
    (example,) = prefix.rglob("four_relays.grc")
    run(
        "grcc",
        "-o",
        folder,
        example,
        cwd=folder,
        GRC_BLOCKS_PATH=prefix / "share/gnuradio/grc/blocks",
    )
    assert (folder / "four_relays.py").exists()


def assert_pip_installs(requirement, folder):
    run(GNURADIO_PYTHON, "-m", "venv", "--system-site-packages", "venv", cwd=folder)
    run(folder / "venv/bin/pip", "install", "--no-compile", requirement, cwd=folder)
    assert_usable(folder / "venv", folder)
    script = (
        "import numpy; from gnuradio import blocks, cooprelay;"
        "print(numpy.__version__, cooprelay.select_signs([[[1], [-1]]], 'sdr'))"
    )
    assert (
        run(folder / "venv/bin/python", "-c", script, cwd=folder) == f"{np.__version__} [[ 1 -1]]\n"
    )


builds_again = pytest.mark.skipif(
    "COOPRELAY_ALL_INSTALLS" not in os.environ, reason="it builds again; give --all-installs"
)


@builds_again
def test_a_wheel(tmp_path):
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--wheel-dir",
        tmp_path,
        ROOT,
        cwd=tmp_path,
    )
    (wheel,) = tmp_path.glob("*.whl")
    assert_pip_installs(wheel, tmp_path)
    (tmp_path / "in").write_text("through virtual radios")
    run(tmp_path / "venv/bin/cooprelay", "testbed", "in", "out", cwd=tmp_path)
    assert (tmp_path / "out").read_text() == "through virtual radios"


@builds_again
def test_pip_from_git(tmp_path):
    assert_pip_installs(f"git+{ROOT.as_uri()}", tmp_path)


@pytest.fixture
def prefix(tmp_path):
    run("cmake", "--install", ROOT / "build", "--prefix", tmp_path / "prefix", cwd=tmp_path)
    return tmp_path / "prefix"


def test_a_prefix_and_a_cpp_program_that_links_to_it(prefix, tmp_path):
    assert_usable(prefix, tmp_path)
    consumer = Path(__file__).with_name("consumer")
    run("cmake", "-S", consumer, "-B", "consumer", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    run("cmake", "--build", "consumer", cwd=tmp_path)
    assert run(tmp_path / "consumer/consumer", cwd=tmp_path) == "1 -1 1 relay\n"


def doctor(prefix, status, **settings):
    """Run by GNU Radio's own Python, which has no other copy to fall back on."""
    return run(
        GNURADIO_PYTHON, prefix / "bin/cooprelay", "doctor", cwd=prefix, status=status, **settings
    )


def test_doctor_names_the_settings_that_find_a_prefix(prefix):
    report = doctor(prefix, None)  # that Python may lack Matplotlib
    (cure,) = (
        line.split("export ")[1] for line in report.splitlines() if "export GRC_BLOCKS_PATH" in line
    )
    assert "cure: export PYTHONPATH=" in report
    settings = dict(setting.split("=") for setting in cure.split())
    run("grcc", "-o", prefix, next(prefix.rglob("network.grc")), cwd=prefix, **settings)
    run(GNURADIO_PYTHON, prefix / "network.py", "--frames", "10", cwd=prefix, **settings)


def test_doctor_explains_a_missing_library(prefix):
    for library in prefix.rglob("libgnuradio-cooprelay.so*"):
        library.unlink()
    assert "ldconfig is not needed" in doctor(prefix, 1)


def test_doctor_and_the_build_explain_a_pybind11_or_compiler_mismatch(prefix):
    (bindings,) = prefix.rglob("_native*.so")
    # Modules share their types only under one tag, which names pybind11's ABI and the compiler.
    bindings.write_bytes(bindings.read_bytes().replace(b"_gcc_libstdcpp", b"_xyz_libstdcpp"))
    report = doctor(prefix, 1)
    assert "unknown base type" in report and "pybind11_DIR and CMAKE_CXX_COMPILER" in report
    run(GNURADIO_PYTHON, ROOT / "cmake/check_import.py", bindings.parent, cwd=prefix, status=1)


def assert_doctor_blames_numpy(prefix, folder):
    report = doctor(prefix, 1, PYTHONPATH=folder)
    assert "another NumPy" in report and "uninstall numpy" in report


@pytest.mark.skipif(
    not np.__version__.startswith("1."), reason="a GNU Radio built for NumPy 2 loads NumPy 1 too"
)
def test_doctor_explains_numpy_2_in_front_of_numpy_1(prefix, tmp_path):
    install = (sys.executable, "-m", "pip", "install", "--no-compile", "--only-binary=:all:")
    run(*install, "--target", "other", "numpy>=2", cwd=tmp_path)
    assert_doctor_blames_numpy(prefix, tmp_path / "other")


def test_doctor_explains_a_numpy_whose_c_interface_gnuradio_cannot_load(prefix, tmp_path):
    # GNU Radio's bindings fetch this table from NumPy as they load.
    (tmp_path / "sitecustomize.py").write_text(
        "import numpy, sys\n"
        "for name, module in list(sys.modules.items()):\n"
        "    if name.startswith('numpy'):\n"
        "        vars(module).pop('_ARRAY_API', None)\n"
    )
    assert_doctor_blames_numpy(prefix, tmp_path)

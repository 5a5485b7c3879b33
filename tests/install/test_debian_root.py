# SPDX-License-Identifier: GPL-3.0-or-later
"""The scripts that use Debian roots. Slow tests make a real one, which may be downloaded first."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support.command import ROOT

SCRIPT = ROOT / "scripts" / "in-debian.sh"
BUILD_DEB = ROOT / "scripts" / "build-deb.sh"

needs_a_host = pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("debootstrap"), reason="it needs root and debootstrap"
)
pytestmark = pytest.mark.timeout(900)


def run(*command):
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ((ROOT / "test.sh", "--debian"), "must be 12 or 13, not ''"),
        ((ROOT / "test.sh", "--debian", "11"), "must be 12 or 13, not '11'"),
        ((ROOT / "test.sh", "--slow", "--debian", "13"), "the order must be"),
        ((ROOT / "test.sh", "--package", "11"), "must be 12 or 13, not '11'"),
        ((ROOT / "test.sh", "--slow", "--package"), "the order must be"),
        ((BUILD_DEB, "--keep"), "--keep needs a release"),
        ((BUILD_DEB, "12", "--out", SCRIPT), "--out must be a writable folder"),
        ((SCRIPT, "13", "--keep"), "a command must follow"),
        ((SCRIPT, "13", "--kept", "true"), "unknown option '--kept'"),
        ((SCRIPT, "13", "--tree", SCRIPT, "true"), "--tree must be a folder"),
    ],
)
def test_bad_arguments_are_refused(command, message):
    result = run(*command)
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.slow
@needs_a_host
@pytest.mark.parametrize("release", ["12", "13"])
def test_each_run_has_a_new_bare_root_and_a_copy_of_the_tree(release, tmp_path):
    (tmp_path / ".gitignore").write_text("/built\n")
    (tmp_path / "built").touch()
    (tmp_path / "source").touch()
    look = "cut -d. -f1 /etc/debian_version; ls; command -v g++; ls /opt"
    for _ in range(2):
        change = "touch /opt/left; rm source; exit 7"
        result = run(SCRIPT, release, "--tree", tmp_path, "sh", "-c", f"{look}; {change}")
        assert (result.returncode, result.stdout) == (7, f"{release}\nsource\n"), result.stderr


@pytest.mark.slow
@needs_a_host
def test_mounts_are_private_and_a_signal_ends_the_command(tmp_path):
    mounts = Path("/proc/mounts").read_text()
    command = [SCRIPT, "13", "--tree", tmp_path, "sh", "-c", "echo started; sleep 20; echo late"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as script:
        assert script.stdout.readline() == "started\n"
        assert Path("/proc/mounts").read_text() == mounts
        script.send_signal(signal.SIGTERM)
        assert script.stdout.read() == ""

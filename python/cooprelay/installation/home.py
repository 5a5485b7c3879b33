# SPDX-License-Identifier: GPL-3.0-or-later
"""A stand-in for a home folder that cannot be written, as on the nodes of many clusters.

GNU Radio, Companion and Matplotlib all keep notes there, and GNU Radio fails if it cannot.
"""

import functools
import os
import site
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


@functools.cache
def stand_in() -> Path | None:
    """None if the home folder will do."""
    with suppress(OSError), tempfile.TemporaryFile(dir=os.path.expanduser("~")):
        return None
    folder = Path(tempfile.gettempdir(), f"cooprelay-home-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # We run scripts from it, so it must not be one that another user has put there.
        if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
            return folder
    return Path(tempfile.mkdtemp(prefix="cooprelay-home-"))


def cache_environment() -> dict[str, str]:
    """The settings, if the user has made none, by which caches go to the stand-in."""
    if not (home := stand_in()):
        return {}
    places = {"XDG_CACHE_HOME": home / ".cache", "MPLCONFIGDIR": home / "matplotlib"}
    return {name: str(place) for name, place in places.items() if name not in os.environ}


def companion_home() -> dict[str, str]:
    """For Companion and grcc, which have no setting for some of their files."""
    if not (home := stand_in()):
        return {}
    settings = {"HOME": str(home), "PYTHONUSERBASE": site.getuserbase()}
    for name in ("~/.grc_gnuradio", "~/.local/state/gnuradio"):  # the user's hierarchical blocks
        if os.path.isdir(folder := os.path.expanduser(name)) and "GRC_HIER_PATH" not in os.environ:
            settings["GRC_HIER_PATH"] = folder
    return settings


@functools.cache
def prepare_buffers() -> None:
    """For its first buffer, GNU Radio tries out ways to make one, and saves the winner at home.

    So that first buffer is made here, with the stand-in as the home for a moment.
    """
    if not (home := stand_in()):
        return
    from gnuradio import blocks, gr

    before = {name: os.environ.get(name) for name in ("HOME", "GR_PREFS_PATH")}
    top = gr.top_block()  # it reads the user's own settings, so it comes first
    top.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
    os.environ.update(dict.fromkeys(before, str(home)))
    try:
        top.start()
        top.stop()
        top.wait()
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value

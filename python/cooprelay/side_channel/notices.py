# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings on stderr, for faults that may come with every message."""

import sys

PREFIX = "cooprelay: warning: "


def warn(text: str) -> None:
    sys.stderr.write(f"{PREFIX}{text}\n")  # in one piece, since threads share the stream


class Notices:
    def __init__(self) -> None:
        self._said: set[str] = set()

    def warn_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warn(text)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that were stopped, but have a thread that will never end."""

from typing import Any

#: Freeing one would wait for that thread, and so would a normal exit of the process.
flowgraphs: list[Any] = []

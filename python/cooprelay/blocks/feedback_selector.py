# SPDX-License-Identifier: GPL-3.0-or-later
"""The feedback selector, which takes Python selectors as well as the built-in ones."""

from typing import Any

from .. import _native
from ..optimisation.signs import Selector, resolve_selector


class feedback_selector(_native.feedback_selector):
    """Answers each message on `paths` with the chosen signs on `feedback`.

    `method` is a name that `select_signs` takes, or a function with the same shapes.
    The signs change only for a share `hysteresis` more power.
    """

    def __init__(
        self, format: Any, method: str | Selector = "exact", hysteresis: float = 0
    ) -> None:
        super().__init__(format, resolve_selector(method, format.groups), hysteresis)
        self._format = format

    def set_method(self, method: str | Selector) -> None:
        self._set_selector(self._format, resolve_selector(method, self._format.groups))

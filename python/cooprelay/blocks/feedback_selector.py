# SPDX-License-Identifier: GPL-3.0-or-later
"""The feedback selector, which takes Python selectors as well as the built-in ones."""

from typing import Any

from .. import _native
from ..model.scenario import Rule
from ..optimisation.selection import resolve_selector


class feedback_selector(_native.feedback_selector):
    """Answers each message on `paths` with the chosen weights on `feedback`.

    `method` is a name that `select_phases` takes, or a function from paths to weights.
    The weights change only for a share `hysteresis` more power. The "linear" `predictor`
    chooses for the paths that it expects `horizon` frames later.
    """

    def __init__(
        self,
        format: Any,
        method: str | Rule = "exact",
        hysteresis: float = 0,
        *,
        predictor: str = "none",
        horizon: int = 0,
    ) -> None:
        selector = resolve_selector(method, format.groups, format.phase_bits)
        super().__init__(format, selector, hysteresis, predictor, horizon)
        self._format = format

    def set_method(self, method: str | Rule) -> None:
        format = self._format
        self._set_selector(format, resolve_selector(method, format.groups, format.phase_bits))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The feedback selector, which takes Python selectors as well as the built-in ones."""

from .. import _native
from ..model.scenario import Rule
from ..selection.selectors import resolve_selector


class feedback_selector(_native.feedback_selector):
    """Chooses a weight for each relay or Alamouti pair, so that their signals add up.

    A weight is a sign, or a phase if the format has more than one phase bit. The block answers each
    message from a `path_estimator` on the port `paths` with one on `feedback`.

    Args:
        format: The network's frame_format, the same for all its blocks.
        method: How to choose the weights: "exact" (optimal and fast), "exhaustive" (tries every
            choice), "sdr" (a semidefinite relaxation; signs only), "greedy" (one relay after
            another), "none" (all +1), or your own function, as for `select_phases`.
        hysteresis: Keeps noise from changing nearly tied weights: from 0 (off) to 1, and 0.02 on
            radios. New weights win once their relative gain in power, less this value and summed
            over frames, exceeds ten times this value (a CUSUM test).
        predictor: "linear" learns how the paths move, and chooses for those that it expects when
            the feedback is used. "none" chooses for those that were measured.
        horizon: How many frames ahead to predict. Give it the feedback channel's delay.
        hold_first: True keeps the first relay or pair at +1. False lets it change too, so that each
            word differs as little as it can from the last. That is better on radios, where relays
            may take up a word in different bursts, but relay 0 must then get the feedback too.
    """

    def __init__(
        self,
        format: _native.frame_format,
        method: str | Rule = "exact",
        hysteresis: float = 0,
        *,
        predictor: str = "none",
        horizon: int = 0,
        hold_first: bool = True,
    ) -> None:
        selector = resolve_selector(method, format.groups, format.phase_bits)
        super().__init__(format, selector, hysteresis, predictor, horizon, hold_first)
        self._format = format

    def set_method(self, method: str | Rule) -> None:
        """Change how the weights are chosen, while the flowgraph runs.

        Args:
            method: "exact", "exhaustive", "sdr", "greedy", "none" or a function, as when the block
                is made. "none" keeps every weight at +1.
        """
        format = self._format
        self._set_selector(format, resolve_selector(method, format.groups, format.phase_bits))

# SPDX-License-Identifier: GPL-3.0-or-later
"""A run on a trace makes whole passes through it. Otherwise its first rows would count for more."""

from ..errors import notify
from ..model.scenario import Scenario, scheme_of, trace_of
from .plan import Plan


def pass_frames(scenario: Scenario) -> int:
    """A run may end only after a multiple of this."""
    trace = trace_of(scenario)
    return trace.frames if trace else 1


def whole_passes(limit: int, plan: Plan, rows: int) -> int:
    """A fixed length is rounded up, and a cap down."""
    return max(-(-limit // rows) if plan.frames else limit // rows, 1) * rows


def piece_end(first: int, frames: int, rows: int) -> int:
    """A piece that finishes a pass ends with one."""
    end = first + frames
    return end - end % rows if end // rows > first // rows else end


def notify_of_trace(scenario: Scenario, plan: Plan) -> None:
    if scenario.channel_file is None:
        return
    rows, asked = pass_frames(scenario), plan.frames or plan.max_frames
    text = f"the intervals hold for the {rows} frames of this trace only, not for other channels"
    if asked and (run := whole_passes(asked, plan, rows)) > asked:
        text += f". A run makes whole passes through them, so it takes {run} frames, not {asked}"
    if scheme_of(scenario).steering == "codebook":
        text += ". The codebook is trained on its columns' means and variances"
    notify(text)

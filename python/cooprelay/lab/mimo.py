# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio on a MIMO cable takes its time from its master, which must have set its own before."""

from collections.abc import Collection

from ..errors import InputError
from ..model.radio import Radio, node_names
from ..model.scenario import Scenario


def follows_master(radio: Radio, name: str) -> bool:
    return radio.sync == "shared" and radio.node(name).clock_source == "mimo"


def require_masters(scenario: Scenario, here: Collection[str], check: bool) -> None:
    """A cable joins two radios. A scenario does not say which, so this can only count them."""
    names = node_names(scenario.relays)
    followers = [name for name in names if follows_master(scenario.radio, name)]
    # A run starts the source last, and the check starts each relay anew.
    unfit = [name for name in here if name.startswith("relay" if check else "source")]
    masters = set(names) - {*followers, *unfit}
    if len(masters) < len(followers) and set(followers) & set(here):
        rule = (
            "With --check that must be the source or the destination, since relays are restarted"
            if check
            else "That cannot be the source, which starts last"
        )
        raise InputError(
            f"clock_source = 'mimo' at {', '.join(followers)} needs a master for each: a node "
            f"with another clock_source, at the cable's other end. {rule}."
        )

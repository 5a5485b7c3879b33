# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay node."""

from .. import _native
from ..model.checks import refuse
from ..model.radio import Node
from ..model.scenario import Scenario, radio_of
from ..side_channel.notices import warn
from .node_run import NodeRun, RunOptions
from .plan import burst_format_of, packet_samples, theta_of
from .return_path import on_air, relay_end
from .usrp import Usrp

PATIENCE_BURSTS = 1000


def relay_bursts(scenario: Scenario, node: Node, options: RunOptions, index: int) -> str:
    radio, format = scenario.radio, burst_format_of(scenario)
    theta = theta_of(scenario)[index]
    feedback = relay_end(scenario, index)
    usrp = Usrp(radio_of(scenario), node, transmits=True, packet=packet_samples(format, "relay"))
    if on_air(scenario) and not usrp.family.repeats:
        refuse("radio.feedback", f"'lan' with {usrp.family.name} as a relay", "air")
    run = NodeRun(f"relay{index}", usrp, options)
    relay = _native.radio_relay(format, index, radio.level, node.delay or 0, theta)
    usrp.attach(run.top, relay)
    run.top.msg_connect(feedback, "feedback", relay, "feedback")
    if on_air(scenario):
        run.top.connect(usrp.source, feedback)
        run.top.msg_connect(feedback, "repeat", relay, "repeat")
    with run.running(relay, lambda: {**relay.status(), **feedback.counts(), **usrp.status()}):
        run.idle(until=lambda: relay.status()["bursts"] >= PATIENCE_BURSTS)
        if run.goes_on() and on_air(scenario) and not feedback.counts()["accepted"]:
            warn(
                f"this relay has heard {PATIENCE_BURSTS} bursts, but no feedback. Check that the "
                "destination runs, and that it has the same radio.feedback and key_file."
            )
        run.idle()
    return f"relayed {relay.status()['sent']} bursts"

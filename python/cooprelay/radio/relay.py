# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay node."""

from ..blocks.radio_nodes import radio_relay
from ..blocks.side_channel import WordReceiver
from ..model.radio import Node
from ..model.scenario import Scenario
from ..optimisation.loading import loaded_network
from ..side_channel.endpoint import Endpoint
from ..side_channel.sockets import Listener
from .agreement import introduction
from .node_run import NodeRun, RunOptions
from .plan import burst_format_of
from .usrp import Usrp


def relay_bursts(scenario: Scenario, node: Node, options: RunOptions, index: int) -> str:
    radio, format = scenario.radio, burst_format_of(scenario)
    theta = loaded_network(scenario.replace(channel_file=None), max(scenario.power_db)).theta[index]
    name, endpoint = f"relay{index}", Endpoint.checked(radio.feedback_address, radio.key_file)
    feedback = WordReceiver(Listener(endpoint, introduction(name, scenario)), format.frame.groups)
    usrp = Usrp(radio, node, transmits=True)
    run = NodeRun(name, usrp, options)
    relay = radio_relay(format, index, radio.level, node.delay or 0, theta)
    usrp.attach(run.top, relay)
    run.top.msg_connect(feedback, "feedback", relay, "feedback")
    with run.running(relay, lambda: {**relay.status(), **feedback.counts(), **usrp.status()}):
        run.idle()
    return f"relayed {relay.status()['sent']} bursts"

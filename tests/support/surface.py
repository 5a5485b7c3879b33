"""What a release promises, read from the installed package: its surface, and its counts."""

import argparse
import dataclasses
import hashlib
import inspect
import re

import numpy as np
import yaml

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay.cli.main import build_parser
from gnuradio.cooprelay.files import BLOCK_DEFINITIONS
from gnuradio.cooprelay.model import geometry, links, radio, scenario, wideband
from gnuradio.cooprelay.side_channel.datagrams import NUMBERS, DatagramSender
from support import flow

REQUIRED = "required"
#: Those that print the same in every run, and take `--frames`.
REPEATABLE_EXAMPLES = ("alamouti_pairs", "differential", "four_relays", "network")
LOGGED_RUN = ("--pattern", 1, "--log", "status.jsonl", "--log-bursts", "bursts.jsonl")
KEY_TABLES = (
    scenario.Scenario,
    links.Links,
    links.DirectLink,
    geometry.Geometry,
    wideband.Ofdm,
    wideband.Multipath,
    radio.Radio,
    radio.Node,
    radio.Testbed,
)


def _shown(default):
    if default is inspect.Parameter.empty or default is dataclasses.MISSING:
        return REQUIRED
    return "table" if dataclasses.is_dataclass(default) else repr(default)


def _bound_arguments(function):
    """pybind11 gives its signatures only as text. The first overload counts."""
    line = re.search(r"^(?:1\. )?\w+\((.*)\) ->", function.__doc__, re.M)[1]
    typeless = re.sub(r"(?<=\w)\[(?:[^\[\]]|\[[^\[\]]*\])*\]", "", line)
    kind = "positional"
    for argument in typeless.split(", "):
        if argument == "*":
            kind = "keyword"
        else:
            yield [argument.split(":")[0], kind, argument.partition(" = ")[2] or REQUIRED]


def arguments_of(function):
    """[name, "positional" or "keyword", default] of each."""
    if inspect.isfunction(function):
        found = (
            [p.name, "keyword" if p.kind == p.KEYWORD_ONLY else "positional", _shown(p.default)]
            for p in inspect.signature(function).parameters.values()
        )
    else:
        found = _bound_arguments(function)
    return [argument for argument in found if argument[0] != "self"]


def _members(kind):
    ours = [base for base in kind.__mro__ if "cooprelay" in base.__module__]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    for name in sorted(names - set(getattr(kind, "__dataclass_fields__", ()))):
        member = getattr(kind, name)
        yield name, arguments_of(member) if callable(member) else []


def python_surface():
    found = {}
    for name in sorted(set(cooprelay.__all__) - {"__version__"}):
        public = getattr(cooprelay, name)
        found[name] = arguments_of(public.__init__ if inspect.isclass(public) else public)
        if inspect.isclass(public):
            found |= {f"{name}.{member}": arguments for member, arguments in _members(public)}
    return found


def command_surface(parser=None, path="cooprelay"):
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= command_surface(subparser, f"{path} {name}")
        else:
            for name in action.option_strings or [action.metavar]:
                found[f"{path} {name}"] = list(action.choices or [])
    return found


def key_surface():
    return {
        table.__name__: [
            [f.name, "positional", _shown(f.default)] for f in dataclasses.fields(table)
        ]
        for table in KEY_TABLES
    }


def block_surface():
    def ports(listed):
        streams = [port["dtype"] for port in listed if port["domain"] == "stream"]
        return {"streams": streams, "messages": [port["id"] for port in listed if "id" in port]}

    found = {}
    for path in sorted(BLOCK_DEFINITIONS.glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        found[block["id"]] = {
            "parameters": {
                each["id"]: {"default": str(each["default"]), "options": each.get("options", [])}
                for each in block["parameters"]
            },
            **{side: ports(block.get(side, [])) for side in ("inputs", "outputs")},
        }
    return found


def study_counts(case):
    curve = cooprelay.ber(cooprelay.Scenario(**case["scenario"]), **case["options"])
    if "rate" in case["options"]:
        return [curve.frames.tolist(), curve.outages.tolist()]
    return [curve.frames.tolist(), curve.bit_errors.tolist(), curve.bler.tolist()]


def loop_digest(case):
    """Of every label that a closed loop of blocks decides."""
    format = cooprelay.frame_format(**case["format"])
    octets = hashlib.shake_128(b"labels").digest(300 * format.payload_symbols)
    labels = np.frombuffer(octets, np.uint8) % 2**format.bits_per_symbol
    top, sink = gr.top_block(), blocks.vector_sink_b()
    bank = cooprelay.relay_bank(format, 12, **case["bank"])
    destination = cooprelay.destination(format, case["selector"], packets=False)
    channel = cooprelay.feedback_channel(**case["feedback"])
    source = cooprelay.source(format, 12, input="labels")
    top.connect(flow.source_of(labels), source, bank, destination, sink)
    top.msg_connect(destination, "feedback", channel, "feedback")
    top.msg_connect(channel, "feedback", bank, "feedback")
    flow.run(top)
    return hashlib.sha256(bytes(sink.data())).hexdigest()[:16]


def datagram_packets():
    """Some datagrams, and the packets of a sender that gets no answer, all in hexadecimal."""
    datagrams = [bytes(range(size)) for size in (0, 3, 5, 40, 1, 18)]
    sender = DatagramSender(20, 0.004, 20, NUMBERS - 2)
    for datagram in datagrams:
        sender.offer(datagram)
    packets = [sender.next_packet() for _ in range(6)]
    return [[each.hex() for each in datagrams], [[n, content.hex()] for n, content in packets]]

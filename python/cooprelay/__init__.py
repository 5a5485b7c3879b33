# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative relaying with one-bit feedback, for GNU Radio.

A source reaches a destination through amplify-and-forward relays that all send at once. The
destination feeds back a sign or a phase to each, so that their signals add up. Start with
`Scenario` and `ber` for error rates; with `frame_format`, `source`, `relay_bank` and `destination`
for a flowgraph; and with `burst_format` and the `radio_` blocks for radios.

Terms:
    path: The complex gain from the source, through one relay, to the destination.
    group: One relay, or one Alamouti pair of relays. T is its size, 1 or 2.
    weight: The sign or phase by which a group multiplies what it forwards.
    theta: A relay's long-term factor on its amplitude, from 0 to 1.
    frame: What the source sends under one fade: a sounding, pilots and a payload.
    sounding: The known symbols from which the destination estimates the paths.
    label: A byte that holds the bits of one symbol, or with a code one data bit.
    power: Linear, in units of a receiver's noise power, unless its name ends in `_db`.

The names in `__all__` are the public API; the subpackages are internal. They load on first use, so
that `cooprelay doctor` still runs when the bindings do not.

The package has types, but GNU Radio has none, so mypy cannot find `from gnuradio import gr`. Write
`import gnuradio.gr as gr`, and give mypy `--ignore-missing-imports`.
"""

from importlib import import_module
from typing import Any

from ._version import __version__

_PUBLIC = {
    "_native": (
        "alamouti_encoder",
        "burst_format",
        "burst_receiver",
        "burst_transmitter",
        "combiner",
        "decoder",
        "deframer",
        "differential_decoder",
        "differential_encoder",
        "error_counter",
        "fading_link",
        "feedback_channel",
        "frame_format",
        "framer",
        "path_estimator",
        "radio_relay",
        "radio_source",
        "relay",
        "sequential_probe",
        "slot_clock",
    ),
    "blocks.air_feedback": ("air_feedback_receiver", "air_feedback_sender"),
    "blocks.datagrams": ("datagram_receiver", "datagram_sender"),
    "blocks.destination": ("destination",),
    "blocks.feedback_selector": ("feedback_selector",),
    "blocks.link_monitor": ("link_monitor",),
    "blocks.power_loader": ("power_loader",),
    "blocks.radio_destination": ("radio_destination",),
    "blocks.relay_bank": ("relay_bank",),
    "blocks.scripts": ("exit_if_failed", "warn_fixed"),
    "blocks.side_channel": ("feedback_receiver", "feedback_sender"),
    "blocks.source": ("source",),
    "model.scenario": ("Scenario",),
    "model.scenario_file": ("load_scenario",),
    "model.wideband": ("delay_profile",),
    "optimisation.loading": ("power_loading",),
    "selection.selectors": ("select_phases", "select_signs"),
    "radio.usrp": ("set_up_usrp",),
    "studies.analysis": ("analyse",),
    "studies.reports.results": ("save_plot", "save_results"),
    "studies.reports.saved": ("load_results",),
    "studies.snr": ("sample_snr",),
    "studies.sweep": ("ber",),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = ["__version__"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in (*_HOMES, "_native"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(f"{__name__}.installation.home").prepare_buffers()
    if name == "_native":
        return import_module(f"{__name__}._native")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""Every public name and argument explains itself, in help() and in Companion alike."""

import inspect
import re

import pytest
import yaml

from gnuradio import cooprelay
from gnuradio.cooprelay.files import BLOCK_DEFINITIONS
from gnuradio.grc.core.utils.extract_docs import docstring_from_make
from support.command import ROOT
from support.public import EXPORTED, RETURNED, TABLES, argument_names, explanation_of, members_of

BLOCKS = [yaml.safe_load(path.read_text()) for path in BLOCK_DEFINITIONS.glob("*.block.yml")]


def faults_of(name, public):
    prose, explained = explanation_of(public)
    if len(prose.split()) < 4:
        yield f"{name} has no explanation"
    arguments = argument_names(public)
    for argument in arguments:
        if len(explained.get(argument, "").split()) < 3:
            yield f"{name} does not explain {argument}"
    for argument in explained.keys() - arguments:
        yield f"{name} explains {argument}, which it does not have"


def test_every_public_name_and_argument_is_explained():
    surface = EXPORTED | RETURNED | TABLES
    for name, kind in (EXPORTED | RETURNED).items():
        if inspect.isclass(kind):
            members = members_of(kind).items()
            surface |= {f"{name}.{key}": member for key, member in members if not key.isupper()}
    assert {"relay.set_theta", "destination.signs", "Curve.plot", "Radio"} <= surface.keys()
    assert [fault for name, public in surface.items() for fault in faults_of(name, public)] == []


def test_missing_and_outdated_explanations_are_found():
    def outdated(level):
        """Sets the level of something.

        Args:
            gain: As it once was named.
        """

    assert len(list(faults_of("outdated", outdated))) == 2
    # pybind11 gives this one a docstring that is only its signature.
    assert len(list(faults_of("take", cooprelay._native.pdu_collector.take))) == 1


@pytest.mark.parametrize("name", ["relay", "frame_format", "fading_link", "burst_transmitter"])
def test_help_has_the_words_of_the_header(name):
    def words(text):
        return " ".join(re.findall(r"\w+", text.lower()))

    (header,) = (ROOT / "include").rglob(f"{name}.h")
    prose, explained = explanation_of(EXPORTED[name])
    for text in (prose, *explained.values()):
        assert words(text) in words(header.read_text())


def test_companion_shows_the_text_of_help_for_every_block_and_parameter():
    for block in BLOCKS:
        public, templates = EXPORTED[block["id"].removeprefix("cooprelay_")], block["templates"]
        shown = docstring_from_make(block["id"], templates["imports"], templates.get("make", ""))
        assert list(shown.values()) == [public.__doc__], block["id"]
        parameters = {each["id"] for each in block["parameters"] if each.get("hide") != "all"}
        assert parameters <= explanation_of(public)[1].keys(), block["id"]


def test_no_folder_of_the_palette_has_the_name_of_a_block():
    folders = {folder for block in BLOCKS for folder in block["category"].split("/")}
    assert len(folders) > 1 and not folders & {block["label"] for block in BLOCKS}

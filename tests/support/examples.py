"""The example flowgraphs, as a user might change them."""

import yaml

from support.command import ROOT


def changed(folder, example, change=None, **parameters):
    """A copy of an example, with some parameters of the blocks that are named replaced."""
    graph = yaml.safe_load((ROOT / "examples" / f"{example}.grc").read_text())
    for block in graph["blocks"]:
        block["parameters"] |= parameters.pop(block["name"], {})
    assert not parameters
    if change:
        change(graph)
    path = folder / f"{example}.grc"
    path.write_text(yaml.safe_dump(graph))
    return path

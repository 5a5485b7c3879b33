"""Lays flowgraphs out as Companion does, and prints what overlaps. It needs a display.

Usage: canvases.py [--pictures FOLDER] FILE.grc ...
"""

import itertools
import sys
from pathlib import Path

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

# Companion's modules import each other, and only this order works.
# isort: off
import cairo  # noqa: E402
from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402
from gnuradio.grc.gui.Application import Application  # noqa: E402
from gnuradio.grc.gui.MainWindow import MainWindow  # noqa: E402
from gnuradio.grc.gui import Actions, Utils  # noqa: E402


def boxes_of(block):
    """The block with its ports, and its comment."""
    yield block.name, block.get_extents()
    if block._comment_layout:
        yield f"the comment of {block.name}", block.get_extents_comment()


def overlaps(graph):
    boxes = [(block, *box) for block in graph.blocks for box in boxes_of(block)]
    for (one, first, a), (other, second, b) in itertools.combinations(boxes, 2):
        if (
            one is not other
            and min(a[2], b[2]) > max(a[0], b[0])
            and min(a[3], b[3]) > max(a[1], b[1])
        ):
            yield f"{first} {tuple(map(round, a))} and {second} {tuple(map(round, b))}"


def main(arguments):
    pictures = Path(arguments.pop(1)) if arguments[0] == "--pictures" else None
    version = {"version": gr.version(), "version_parts": ("3", "10", "0")}
    platform = Platform(prefs=gr.prefs(), install_prefix=gr.prefix(), **version)
    platform.build_library()
    application = Application([], platform)
    Gtk.Application.set_default(application)
    application.register()
    application.main_window = MainWindow(application, platform)
    for name in dir(Actions):
        if name.startswith(("TOGGLE_SHOW", "TOGGLE_HIDE", "TOGGLE_AUTO")):
            getattr(Actions, name).set_active(bool(getattr(Actions, name).default))
    # Our warnings name blocks by their IDs, so many users show those, which makes blocks taller.
    Actions.TOGGLE_SHOW_BLOCK_IDS.set_active(not pictures)
    context = cairo.Context(cairo.ImageSurface(cairo.FORMAT_ARGB32, 1, 1))
    for path in map(Path, arguments[bool(pictures) :]):
        graph = platform.make_flow_graph(str(path))
        graph.rewrite()
        graph.validate()
        graph.update_elements_to_draw()
        graph.create_labels(context)
        graph.create_shapes()
        print(f"laid out {path.stem}")
        for overlap in overlaps(graph):
            print(f"overlap in {path.stem}: {overlap}")
        if pictures:
            Utils.make_screenshot(graph, str(pictures / f"{path.stem}.png"))


if __name__ == "__main__":
    main(sys.argv[1:])

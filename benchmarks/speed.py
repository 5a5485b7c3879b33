# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures each speed target beside its baseline: the figures of docs/performance.md.

Run it with the project's Python: .venv/bin/python benchmarks/speed.py [ROW ...]
"""

import argparse
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # "one core" must hold for the baselines too

from block_rows import decoding, link, loop, node, relay
from growth_rows import growth
from kernel_rows import engine, own_rule, signs
from node_rows import fast_nodes
from timing import HEADING

ROWS = {
    each.__name__: each
    for each in (relay, decoding, link, signs, engine, own_rule, loop, node, fast_nodes, growth)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", metavar="ROW", nargs="*", help=f"of {', '.join(ROWS)}; default: all"
    )
    names = parser.parse_args().rows or list(ROWS)
    if unknown := set(names) - set(ROWS):
        parser.error(f"ROW must be one of {', '.join(ROWS)}, got {', '.join(unknown)}")
    print(HEADING)
    for name in names:
        for row in ROWS[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()

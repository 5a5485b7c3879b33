# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures each speed target beside its baseline: the figures of docs/performance.md.

Run it with the project's Python: .venv/bin/python benchmarks/speed.py [ROW ...]
"""

import argparse
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # "one core" must hold for the baselines too

import releases
from block_rows import decoding, link, loop, node, relay
from growth_rows import growth
from kernel_rows import baselines, engine, own_rule, sionna
from node_rows import fast_nodes, relay_process
from selector_rows import phases, sdr, signs
from timing import HEADING, Row
from wideband_rows import ofdm_engine, ofdm_goodput, ofdm_nodes, ofdm_sionna, viterbi

KERNELS = (signs, phases, sdr, engine, baselines, own_rule)
WIDEBAND = (viterbi, ofdm_engine, ofdm_nodes, ofdm_goodput)
ROWS = {
    each.__name__: each
    for each in (
        relay,
        decoding,
        link,
        *KERNELS,
        loop,
        node,
        fast_nodes,
        relay_process,
        *WIDEBAND,
        growth,
    )
}
NUMPY_WITHOUT_AVX512 = {
    "NPY_DISABLE_CPU_FEATURES": "AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL",
    "OPENBLAS_CORETYPE": "Haswell",
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rows", metavar="ROW", nargs="*", help=f"of {', '.join(ROWS)}; default: all")
    build = parser.add_mutually_exclusive_group().add_argument
    build("--beside", metavar="COMMIT", help="build this commit, and run the rows on it too")
    build("--avx2", action="store_true", help="build HEAD without AVX-512, and run the rows on it")
    add("--sionna", metavar="PYTHON", help="add the Sionna rows, with a Python that has Sionna")
    add("--json", action="store_true", help=argparse.SUPPRESS)  # how --beside reads its turns
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"ROW must be one of {', '.join(ROWS)}, got {', '.join(unknown)}")
    if arguments.sionna and not shutil.which(arguments.sionna):
        parser.error(f"--sionna must be a Python program, got {arguments.sionna}")
    return arguments


def measure(arguments: argparse.Namespace) -> Iterator[Row | str]:
    names = arguments.rows or ROWS
    with tempfile.TemporaryDirectory() as folder:
        if arguments.avx2:
            site = releases.install("HEAD", Path(folder), "-DCOOPRELAY_NO_AVX512")
            os.environ.update(NUMPY_WITHOUT_AVX512)
            yield from (row for name in names for row in releases.measure(name, site))
        elif commit := arguments.beside:
            site = releases.install(commit, Path(folder))
            yield from (row for name in names for row in releases.beside(name, commit, site))
        else:
            yield from (row for name in names for row in ROWS[name]())
    if arguments.sionna:
        yield from (ofdm_sionna if names == ["ofdm_engine"] else sionna)(arguments.sionna)


def main() -> None:
    arguments = parse_arguments()
    if arguments.json:
        print(json.dumps(list(measure(arguments)), default=vars))
        return
    print(HEADING, flush=True)
    for row in measure(arguments):
        print(row, flush=True)


if __name__ == "__main__":
    main()

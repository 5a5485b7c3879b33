# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that would show only on another system, found from the sources."""

import re

from support.command import ROOT

#: The names in `std` that each header declares, as regular expressions.
STANDARD_HEADERS = {
    "algorithm": "min max minmax clamp (min|max|minmax|nth)_element (stable_|partial_)?sort "
    "(copy|fill|generate)(_n)? (find|count|copy|remove)(_if)? (all|any|none)_of transform "
    "reverse rotate equal (lower|upper)_bound for_each unique",
    "array": "array",
    "atomic": "atomic",
    "chrono": "chrono",
    "cmath": "floor ceil l*round l*rint hypot atan2 log(2|1p) exp(2|m1) erfc? fmod remainder "
    "is(finite|nan|inf) copysign signbit",
    "complex": "complex",
    "condition_variable": "condition_variable",
    "cstdint": r"u?int\d+_t",
    "cstdio": "(f|sn)?printf",
    "cstdlib": "getenv",
    "cstring": "mem(cpy|set|move|cmp) str(len|error|n?cpy|n?cmp)",
    "deque": "deque",
    "functional": "function",
    "limits": "numeric_limits",
    "map": "map",
    "memory": "(shared|unique|weak)_ptr make_(shared|unique)",
    "mutex": "mutex lock_guard (scoped|unique)_lock",
    "numeric": "accumulate iota inner_product partial_sum gcd lcm",
    "optional": "optional nullopt",
    "set": "set",
    "sstream": "[io]?stringstream",
    "stdexcept": "invalid_argument (runtime|logic)_error out_of_range",
    "string": "string to_string",
    "thread": "thread this_thread",
    "tuple": "tuple tie",
    "utility": "exchange",
    "vector": "vector",
}
INCLUDE_FOLDERS = (ROOT / "include", ROOT / "lib")


def headers_of(source, seen):
    """Its includes, followed through our own headers only: what others include may change."""
    for name in re.findall(r'^#include [<"](.*)[>"]', source.read_text(), re.M):
        yield name
        for folder in (source.parent, *INCLUDE_FOLDERS):
            if (header := (folder / name).resolve()).is_file() and header not in seen:
                seen.add(header)
                yield from headers_of(header, seen)


def missing_headers(source):
    code = re.sub(r"//.*", "", source.read_text())
    included = set(headers_of(source, set()))
    return [
        header
        for header, names in STANDARD_HEADERS.items()
        if header not in included and re.search(rf"\bstd::({'|'.join(names.split())})\b", code)
    ]


def test_a_missing_header_is_found(tmp_path):
    (tmp_path / "own.h").write_text("#include <vector>\n")
    (tmp_path / "a.cc").write_text('#include "own.h"\nstd::vector<int> v(std::clamp(1, 2, 3));\n')
    assert missing_headers(tmp_path / "a.cc") == ["algorithm"]


def test_every_source_includes_the_standard_headers_that_it_uses():
    folders = ("include", "lib", "python", "testbed")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*")]
    sources = [path for path in files if path.suffix in (".h", ".cc")]
    assert sources
    missing = {str(path.relative_to(ROOT)): missing_headers(path) for path in sources}
    assert {name: headers for name, headers in missing.items() if headers} == {}

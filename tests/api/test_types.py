"""The stubs match the built module, and mypy sees through them into a user's script."""

import ast
import dataclasses
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from gnuradio import cooprelay
from support.public import EXPORTED, RETURNED, bound_signatures, members_of

INSTALLED = Path(cooprelay.__file__).parent
#: How pybind11's releases spell a type, and how the stub does.
SPELLINGS = {
    r"typing\.|collections\.abc\.": "",
    r"Supports(Int|Index)( \| SupportsIndex)?": "int",
    r"SupportsFloat( \| SupportsIndex)?": "float",
    r"Optional\[(.*)\]": r"\1 | None",
    r"List": "list",
    r"_Reals": "list[float]",
    r"_Gains": "list[complex]",
    r"numpy\.ndarray\[.*\]": "ArrayLike",
}


def parsed(name):
    return ast.parse((INSTALLED / name).read_text()).body


def classes_in(name):
    return {node.name: node for node in parsed(name) if isinstance(node, ast.ClassDef)}


def type_of(node):
    text = ast.unparse(node)
    for spelling, standard in SPELLINGS.items():
        text = re.sub(spelling, standard, text)
    return text


def signature_of(function):
    """pybind11's signatures are only text, which mypy's stubtest cannot compare."""
    given = function.args
    return (
        [(each.arg, type_of(each.annotation)) for each in given.args[1:]],
        [(each.arg, type_of(each.annotation)) for each in given.kwonlyargs],
        [ast.literal_eval(each) for each in (*given.defaults, *given.kw_defaults)],
        type_of(function.returns),
    )


def built_signatures(member):
    if isinstance(member, property):
        returned = re.search(r"-> (?:[\w.]*\.)?(\w+)", member.fget.__doc__)[1]
        return [([], [], [], returned)]
    return [signature_of(ast.parse(f"def {s}: ...").body[0]) for s in bound_signatures(member)]


def test_the_stub_of_the_bindings_has_their_members_arguments_types_and_defaults():
    stubs, public = classes_in("_native.pyi"), [*EXPORTED.values(), *RETURNED.values()]
    bases = {base for kind in public if inspect.isclass(kind) for base in kind.__mro__}
    built = {base.__name__: base for base in bases if base.__module__.endswith("cooprelay._native")}
    assert stubs.keys() == built.keys()
    for name, kind in built.items():
        members = {key: member for key, member in members_of(kind).items() if key in vars(kind)}
        if EXPORTED.get(name) is kind:
            members["__init__"] = kind.__init__
        declared = {}
        for method in (node for node in stubs[name].body if isinstance(node, ast.FunctionDef)):
            declared.setdefault(method.name, []).append(signature_of(method))
            is_property = "property" in map(ast.unparse, method.decorator_list)
            assert is_property == isinstance(members[method.name], property), (name, method.name)
            assert ast.get_docstring(method), (name, method.name)
        assert declared == {key: built_signatures(each) for key, each in members.items()}, name


def test_the_stub_of_the_package_has_every_public_name_from_its_home():
    imports = [node for node in parsed("__init__.pyi") if getattr(node, "module", None)]
    homes = {alias.asname: f"gnuradio.cooprelay.{n.module}" for n in imports for alias in n.names}
    assert homes.pop("__version__")
    assert homes == {name: public.__module__ for name, public in EXPORTED.items()}


def test_type_checkers_are_told_every_key_of_a_scenario():
    inside = ast.walk(classes_in("model/scenario.py")["Scenario"])
    (declared,) = (node for node in inside if getattr(node, "name", "") == "__init__")
    keys = [field.name for field in dataclasses.fields(cooprelay.Scenario)]
    assert [argument.arg for argument in declared.args.args[1:]] == keys


#: No public signature names their types.
SKIP_SLOW_LIBRARIES = """
[mypy]
[mypy-cvxpy.*,dask.*,distributed.*,matplotlib.*,pandas.*,scipy.*,tqdm.*,yaml.*,zmq.*]
follow_imports = skip
follow_imports_for_stubs = True
"""
USERS_SCRIPT = """
import numpy as np
from gnuradio import cooprelay

fmt = cooprelay.frame_format(relays=4, csi="perfect")
relay = cooprelay.relay(fmt, 0, theta=0.5)
relay.set_min_output_buffer(4096)
bank = cooprelay.relay_bank(fmt, 20, theta=np.ones(4), source_mean=[1, 0.5j, 0, 0])
cooprelay.radio_relay(cooprelay.burst_format(fmt), 0)
scenario = cooprelay.Scenario(4, power_db=[10, 15], source_links={"variance": 2})
print(cooprelay.ber(scenario).ber_high, cooprelay.ber(scenario, metric="outage", rate=1).outage)

cooprelay.relay(fmt, "first")  # arg-type
cooprelay.relay(fmt, 0, thetta=1)  # call-arg
cooprelay.radio_relay(fmt, 0)  # arg-type
cooprelay.Scenario(relay=4)  # call-arg
cooprelay.Scenario()  # call-arg
cooprelay.ber(scenario).outage  # attr-defined
cooprelay.relay_bnak  # attr-defined
fmt.relays = 5  # misc
name: str = cooprelay.error_counter(fmt).tally().bits  # assignment
"""


@pytest.mark.uninstrumented
def test_mypy_finds_the_wrong_calls_in_a_users_script_and_no_others(tmp_path):
    (tmp_path / "script.py").write_text(USERS_SCRIPT)
    (tmp_path / "mypy.ini").write_text(SKIP_SLOW_LIBRARIES)
    command = [sys.executable, "-m", "mypy", "--cache-dir", os.devnull, "script.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=110)
    found = re.findall(r"^(\S+): error: .*\[([\w-]+)\]$", result.stdout, re.M)
    lines = enumerate(USERS_SCRIPT.splitlines(), 1)
    wrong = [(f"script.py:{n}", line.split("# ")[1]) for n, line in lines if "# " in line]
    assert found == wrong, result.stdout + result.stderr

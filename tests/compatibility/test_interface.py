# SPDX-License-Identifier: MIT
"""Whatever a release offered is still there. Optional additions are allowed."""

import json
import subprocess
import sys
from importlib import import_module

import pytest

from stm32_ws2812_host import moved

from ..support import ROOT
from . import interface
from .interface import BOARD, HOST


@pytest.fixture(scope="module")
def released(release):
    release.image("bluepill")
    return json.loads(release.python(interface.__file__))


def broken_arguments(old, new):
    """Why a call that fitted `old` might not mean the same to `new`."""
    kinds = {kind for _, kind, _ in new}
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in kinds:
                yield f"no longer takes *{name}"
        elif name not in places:
            yield f"lost {name}"
        else:
            new_place, new_kind, new_default = places.pop(name)
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"{name} is now {new_kind}"
            elif kind != "KEYWORD_ONLY" and new_place != place:
                yield f"{name} has moved"
            if default not in (None, new_default):
                yield f"{name} defaults to {new_default}, not {default}"
    for name, (_, kind, default) in places.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"now requires {name}"


def broken_parts(old, new):
    yield from (f"lost {key}" for key in old.get("keys", ()) if key not in new["keys"])
    if old.get("value") != new.get("value"):
        yield "has another value"
    yield from broken_arguments(old.get("arguments", ()), new.get("arguments", ()))
    for name, member in old.get("members", {}).items():
        now = new["members"].get(name)
        if isinstance(member, list) and isinstance(now, list):
            yield from (f"{name}() {fault}" for fault in broken_arguments(member, now))
        elif now != member and (member, now) != ("readable", "settable"):
            yield f"{name} was {member} and is {now}"


def broken_flags(old, new):
    for flag, was in old.items():
        now = new.get(flag)
        if now is None:
            yield f"lost {flag}"
            continue
        # An option that needed a value may come to do without one.
        if now["form"] != was["form"] and not (
            was["form"] == "[1, False, None]" and now["form"].startswith("[1, False, ")
        ):
            yield f"{flag} has another form"
        if now["default"] != was["default"]:
            yield f"{flag} has another default"
        if was["multiple"] and not now["multiple"]:
            yield f"{flag} cannot be repeated"
        if now["choices"] and not set() < set(was["choices"]) <= set(now["choices"]):
            yield f"{flag} has fewer choices"
    for flag, now in new.items():
        if now["required"] and not old.get(flag, {}).get("required"):
            yield f"now requires {flag}"


def test_documented_names_keep_their_arguments_and_members(released):
    names = released["names"]
    assert {f"{BOARD}:GRBW", f"{HOST}:SyncGroup", f"{HOST}.virtual.bench:Bench"} < set(names)
    assert names[f"{BOARD}:NeoPixel"]["members"]["brightness"] == "settable"
    faults = [
        f"{path} {fault}"
        for path, old in names.items()
        for fault in broken_parts(old, interface.describe(path))
    ]
    assert faults == []


def test_returned_records_keep_their_fields_in_order(released):
    old, new = released["results"], interface.results()
    assert {name: new[name][: len(fields)] for name, fields in old.items()} == old


def test_commands_keep_their_flags(released):
    assert "--progressive" in released["commands"]["play"]
    new = interface.commands()
    faults = [
        f"{command} {fault}"
        for command, old in released["commands"].items()
        for fault in broken_flags(old, new[command])
    ]
    assert faults == []


def test_every_module_function_and_class_of_the_host_imports_from_its_old_path(released):
    assert "Bridge" in released["definitions"][f"{HOST}.bridge.bridge"]
    lost = []
    for path, names in released["definitions"].items():
        try:
            module = import_module(path)
        except ModuleNotFoundError:
            lost.append(path)
        else:
            lost += [f"{path}.{name}" for name in names if not hasattr(module, name)]
    assert lost == [], "add these to stm32_ws2812_host/moved.py"


def test_an_old_path_gives_the_same_object_as_the_new_one():
    for old, new in moved.MODULES.items():
        module = import_module(f"{HOST}.{old}")
        assert module is import_module(f"{HOST}.{new}")
        assert module.__spec__.name == f"{HOST}.{new}"
    for old, homes in moved.NAMES.items():
        module = import_module(f"{HOST}.{old}")
        assert not hasattr(module, "never_there")
        for name, home in homes.items():
            new, _, new_name = home.partition(":")
            assert getattr(module, name) is vars(import_module(f"{HOST}.{new}"))[new_name or name]


def test_old_paths_need_no_extra_that_they_did_not_need():
    program = f"""
import sys; sys.modules.update(dict.fromkeys(["numpy", "PIL", "unicorn"]))
import {HOST}.boards
from {HOST} import pixelbuf
from {HOST}.bridge.transport import DEFAULT_BAUD
from {HOST}.firmware import load_elf
print(load_elf({HOST}.boards.find_board("bluepill"), DEFAULT_BAUD)[:4])
"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, timeout=60)
    assert b"ELF" in output


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda pin, n=1, extra=0, *, chip=None, more=0: 0, None),
        (lambda pin, count=1, *, chip=None: 0, "lost n"),
        (lambda pin, extra=0, n=1, *, chip=None: 0, "n has moved"),
        (lambda pin, *, n=1, chip=None: 0, "n is now KEYWORD_ONLY"),
        (lambda pin, n=2, *, chip=None: 0, "n defaults to 2, not 1"),
        (lambda pin, n=1, *, chip=None, more: 0, "now requires more"),
    ],
)
def test_the_comparison_allows_optional_additions_and_nothing_else(new, fault):
    old = interface.arguments(lambda pin, n=1, *, chip=None: 0)
    assert list(broken_arguments(old, interface.arguments(new))) == ([fault] if fault else [])

# SPDX-License-Identifier: MIT
"""Describes an interface as plain data. As a script, it prints that of the release around it."""

import dataclasses
import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

BOARD, HOST = "adafruit_stm32_ws2812", "stm32_ws2812_host"


def public(names):
    return [name for name in names if not name.startswith("_")]


def definitions():
    """Each module of the host package, with its public functions and classes."""
    found = {}
    for entry in pkgutil.walk_packages(import_module(HOST).__path__, f"{HOST}."):
        if not entry.name.endswith(("__main__", "script.demo")):  # importing these runs them
            found[entry.name] = [
                name
                for name, value in vars(import_module(entry.name)).items()
                if public([name])
                and (inspect.isclass(value) or inspect.isfunction(value))
                and value.__module__ == entry.name
            ]
    return found


def documented(root):
    """Each "module:name" that the manual or an example mentions."""
    pages = [root / "README.rst", *root.glob("docs/*.rst"), *root.glob("examples/**/*.py")]
    text = "\n".join(page.read_text("utf-8") for page in pages)
    words = set(re.findall(r"`~?(\w+)", text))
    names = {
        f"{module}:{name}"
        for module, defined in definitions().items()
        for name in words.intersection(defined)
        if name[0].isupper() and name not in import_module(HOST).__all__
    }
    names |= {f"{BOARD}:{name}" for name in words.intersection(dir(import_module(BOARD)))}
    for module, imported in re.findall(rf"from ((?:{BOARD}|{HOST})\S*) import ([\w, ]+)", text):
        names |= {f"{module}:{name.strip()}" for name in imported.split(",")}
    directives = r"^\.\. (module|data|auto\w+):: (\S+)"
    for kind, name in re.findall(directives, text, re.MULTILINE):
        if kind == "module":
            module = name
        else:
            names.add(f"{module}:{name}")
    return [path for path in names if not inspect.ismodule(pkgutil.resolve_name(path))]


def arguments(function):
    """In order, as (name, kind, default)."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # inherited from a built-in class
        return [("args", "VAR_POSITIONAL", None)]
    return [
        (p.name, p.kind.name, None if p.default is p.empty else _without_address(p.default))
        for p in parameters
    ]


def _without_address(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def members(cls):
    """A method's arguments, or else whether the attribute is "settable" or "readable"."""
    found = {}
    for base in cls.__mro__:
        if base.__module__.startswith((BOARD, HOST)):
            assigned = re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?::.+)? = )", _source(base))
            found |= dict.fromkeys(public([*assigned, *inspect.get_annotations(base)]), "readable")
    protocols = ("__enter__", "__exit__", "__getitem__", "__setitem__", "__iter__", "__len__")
    for name in [*public(dir(cls)), *(name for name in protocols if hasattr(cls, name))]:
        value = getattr(cls, name)
        if inspect.isfunction(value) and public([name]):
            found[name] = arguments(value)
        else:
            found[name] = "settable" if getattr(value, "fset", None) else "readable"
    return found


def _source(cls):
    try:
        return inspect.getsource(cls)
    except OSError:  # made by namedtuple()
        return ""


def describe(path):
    value = pkgutil.resolve_name(path)
    if inspect.isclass(value):
        return {"arguments": arguments(value), "members": members(value)}
    return {"keys": list(value)} if isinstance(value, dict) else {"value": repr(value)}


def results():
    """The fields of the records that documented calls return."""
    with import_module(HOST).VirtualBoard("bluepill") as board:
        pixels = import_module(BOARD).NeoPixel(board.pins.PA7, 1)
        pixels.fill(1)
        pixels.wait()
        records = {
            "timing": pixels.timing,
            "stats": pixels.stats,
            "identity": board.identity,
            "health": board.health(),
            "route": board.routes(board.pins.PA7)[0],
            "frame": board.leds("PA7").frames[0],
        }
    return {
        name: [field.name for field in dataclasses.fields(record)]
        if dataclasses.is_dataclass(record)
        else list(record._fields)
        for name, record in records.items()
    }


def commands():
    """Each command's options by every spelling, and its arguments by position."""
    main = import_module(f"{HOST}.cli").main
    found = {}
    for name, command in {"": main, **main.commands}.items():
        found[name] = flags = {}
        positional = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            info = parameter.to_info_dict()
            spellings = [*parameter.opts, *parameter.secondary_opts]
            if parameter in positional:
                spellings = [f"argument {positional.index(parameter) + 1}"]
            for spelling in spellings:
                flags[spelling] = {
                    "required": parameter.required,
                    "multiple": parameter.multiple,
                    "choices": [str(choice) for choice in info["type"].get("choices", ())],
                    "form": repr([info.get(key) for key in ("nargs", "is_flag", "flag_value")]),
                    "default": repr(info["default"]),
                }
    return found


if __name__ == "__main__":
    names = {path: describe(path) for path in documented(Path.cwd())}
    parts = {"definitions": definitions(), "results": results(), "commands": commands()}
    print(json.dumps({"names": names, **parts}))

# SPDX-License-Identifier: MIT
"""The stripped copy: its size, its meaning, and what other tools make of it."""

import ast
import subprocess
import sysconfig
from pathlib import Path

import adafruit_stm32_ws2812 as driver
from stm32_ws2812_host.firmware.install import install, space_taken
from stm32_ws2812_host.firmware.stripped import PACKAGE, PRIVATE, SOURCES, strip, stripped_copy

SCRIPTS = Path(sysconfig.get_path("scripts"))


def run(tool, *arguments):
    result = subprocess.run([SCRIPTS / tool, *arguments], capture_output=True, timeout=60)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_it_takes_at_most_32_kb_of_512_byte_blocks():
    assert space_taken([b"", b"1", bytes(512), bytes(513)]) == 4 * 512
    assert space_taken(stripped_copy().values()) <= 32 * 1024


def test_it_leaves_out_what_only_type_checkers_read():
    left_out = {path.name for path in SOURCES.glob("*.py")} - {
        Path(path).name for path in stripped_copy()
    }
    assert left_out == {"core.py", "output.py"}


def test_micropython_compiles_every_file(tmp_path):
    for path in list(install(tmp_path).glob("*.py")):
        run("mpy-cross", path)
        assert path.with_suffix(".mpy").exists()


def test_public_functions_and_classes_and_the_arguments_that_scripts_name_keep_their_names():
    def names(source):
        for top in ast.parse(source).body:
            for node in [top, *(top.body if isinstance(top, ast.ClassDef) else ())]:
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and is_public(top, node):
                    yield node.name
                    if top.name in (*driver.__all__, "Strip") and node is not top:
                        yield from (each.arg for each in node.args.args[1:] + node.args.kwonlyargs)

    def is_public(*nodes):
        return not any(PRIVATE.match(node.name) for node in nodes)

    for path, data in stripped_copy().items():
        if path.endswith(".py"):
            assert set(names((SOURCES / Path(path).name).read_bytes())) <= set(names(data))


def test_the_package_never_names_an_argument_that_stripping_renames():
    nodes = [
        node for path in SOURCES.glob("*.py") for node in ast.walk(ast.parse(path.read_text()))
    ]
    kept = {}
    for data in (data for path, data in stripped_copy().items() if path.endswith(".py")):
        for node in ast.parse(data).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                inner = ast.walk(node)
                kept[node.name] = {each.arg for each in inner if isinstance(each, ast.arg)}
    named = [
        (call.func.id, keyword.arg)
        for call in nodes
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) in kept
        for keyword in call.keywords
        if keyword.arg
    ]
    assert ("plan_spi", "widths") in named
    assert [pair for pair in named if pair[1] not in kept[pair[0]]] == []


def test_a_class_keeps_its_private_attributes_if_its_base_is_in_another_module():
    source = "class Mine{}:\n def set(self): self._value = 1"
    assert b"_value" not in strip(source.format("").encode())
    assert b"_value" in strip(source.format("(Other)").encode())


def test_private_numbers_are_written_out_and_public_names_stay():
    source = b"_SIZE = 3\nSIZE = 4\n_ROW = (1, 2)\nprint(_SIZE, SIZE, _ROW)"
    assert strip(source) == b"SIZE=4\nA=1,2\nprint(3,SIZE,A)"


def test_what_a_board_never_runs_is_left_out(tmp_path):
    sources = {
        "__init__": '''
"""Words."""
try:
    from typing import TYPE_CHECKING
    from .protocols import Core
except ImportError:
    pass
if TYPE_CHECKING:
    from .protocols import Pin
try:
    from . import optional
except ImportError:
    pass
def late(core: Core) -> None:
    from .lazy import thing  # why
''',
        "protocols": "from .only_for_protocols import Core",
        "only_for_protocols": "Core = 1",
        "optional": "from . import late",
        "lazy": "from .optional import late\nthing: int = 1 << 40",
    }
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source)
    files = {Path(path).stem: data for path, data in stripped_copy(tmp_path).items()}
    assert files == {
        "__init__": b"try:from.import optional\nexcept ImportError:0\n"
        b"def late(A):from.lazy import thing",
        "lazy": b"from.optional import late\nthing=1<<40",
        "optional": b"from.import late",
    }


def test_f_strings_say_the_same_in_micropython():
    source = rb"""
names, width = ["a", "b"], 7
print(f"{', '.join(names)} isn't {names[0]!r}: {{{width:#x}}} \"{1.5:{width}.2f}\" {f'{width}'}")
print(1 if width else 2, 0 or 1000000.0, "x" "y" f"{width}", f"{{}}")
"""
    assert run("micropython", "-c", strip(source)) == run("python", "-c", source)


def test_circup_lists_the_package_with_its_version(tmp_path, monkeypatch):
    for variable in ("XDG_CACHE_HOME", "XDG_DATA_HOME"):  # importing circup starts its log
        monkeypatch.setenv(variable, str(tmp_path))
    script = """
import logging, sys, circup.shared
for name, facts in circup.shared._get_modules_file(sys.argv[1], logging.getLogger()).items():
    print(name, facts["__version__"])
"""
    listed = run("python", "-c", script, install(tmp_path).parent)
    assert listed.decode().split() == [PACKAGE, driver.__version__]

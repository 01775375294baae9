# SPDX-License-Identifier: MIT
"""The board package cut down to what a board runs, with private names shortened."""

import ast
import re
import symtable
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from string import ascii_letters

import adafruit_stm32_ws2812

PACKAGE = adafruit_stm32_ws2812.__name__
SOURCES = Path(adafruit_stm32_ws2812.__file__).parent
LOADABLE = Path(__file__).with_name("images") / "_loadable.mpy"
FALSE_ON_A_BOARD = ("TYPE_CHECKING", "ON_HOST")
#: Scripts call and subclass these, so all their arguments keep their names.
PUBLIC_CLASSES = (*adafruit_stm32_ws2812.__all__, "Strip")
PRIVATE = re.compile("_[A-Za-z]")


def stripped_copy(sources: Path = SOURCES) -> dict[str, bytes]:
    """Return the files by their path on a drive. A module that none imports is left out."""
    files = {}
    wanted = ["__init__"]
    while wanted:
        module = wanted.pop()
        if module == LOADABLE.stem:
            files[f"lib/{PACKAGE}/{LOADABLE.name}"] = _machine_code()
        name = f"{module}.py"
        path = f"lib/{PACKAGE}/{name}"
        if path not in files and (sources / name).is_file():
            files[path] = strip((sources / name).read_bytes())
            wanted += _siblings_imported(files[path])
    return dict(sorted(files.items()))


def _machine_code() -> bytes:
    if not LOADABLE.is_file():
        raise FileNotFoundError(
            f"{LOADABLE} has not been built; install this package with pip, or run make firmware"
        )
    return LOADABLE.read_bytes()


@cache
def strip(source: bytes) -> bytes:
    """Return one module without docstrings, comments, annotations and computer-only imports."""
    import python_minifier  # slow to import, and most commands do not need it

    tree = _AsOnABoard().visit(ast.parse(source))
    _free_argument_names(tree)
    _shorten_private_attributes(tree)
    return python_minifier.minify(
        ast.unparse(_ConstantsInPlace().visit(tree)),
        remove_annotations=True,
        remove_literal_statements=True,
        rename_locals=True,
        rename_globals=True,
        preserve_globals=_public_globals(tree),
        hoist_literals=False,  # each would become a global, which takes heap
        constant_folding=False,  # a board's floats and integers are narrower than ours
        prefer_single_line=False,  # circup reads __version__ to the end of its line
    ).encode()


def _siblings_imported(source: bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield from [node.module] if node.module else [alias.name for alias in node.names]
        elif isinstance(node, ast.Import):
            yield from (alias.name.removeprefix(f"{PACKAGE}.") for alias in node.names)


def _public_globals(tree: ast.Module) -> list[str]:
    symbols = symtable.symtable(ast.unparse(tree), "", "exec").get_symbols()
    bound = (each.get_name() for each in symbols if each.is_local())
    return [name for name in bound if not PRIVATE.match(name)]


def _free_argument_names(node: ast.AST) -> None:
    """Marks arguments without a default as positional, so that the minifier may rename them."""
    if isinstance(node, ast.arguments):
        required = len(node.args) - len(node.defaults)
        node.posonlyargs, node.args = node.args[:required], node.args[required:]
    public = isinstance(node, ast.ClassDef) and node.name in PUBLIC_CLASSES
    for child in ast.iter_child_nodes(node):
        if not public or PRIVATE.match(getattr(child, "name", "")):
            _free_argument_names(child)


def _shorten_private_attributes(tree: ast.Module) -> None:
    """Those that the module sets or defines, in classes that no script subclasses."""
    classes = [top for top in tree.body if isinstance(top, ast.ClassDef)]
    here = {top.name for top in classes}.difference(PUBLIC_CLASSES)
    # A base from another module has short names of its own, which these would clash with.
    classes = [top for top in classes if {top.name, *map(ast.unparse, top.bases)} <= here]
    nodes = [node for top in classes for node in ast.walk(top)]
    methods = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {method.name for method in methods}
    own |= {use.attr for use in uses if isinstance(use.ctx, ast.Store)}
    private = sorted(name for name in own if PRIVATE.match(name))
    short = {name: "_" + letter for name, letter in zip(private, ascii_letters, strict=False)}
    for method in methods:
        method.name = short.get(method.name, method.name)
    for use in uses:
        use.attr = short.get(use.attr, use.attr)


class _ConstantsInPlace(ast.NodeTransformer):
    """Writes out a module's private numbers, each of which would take a global's heap."""

    def __init__(self) -> None:
        self._numbers: dict[str, ast.expr] = {}

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        match node:
            case ast.Assign([ast.Name(name)], ast.Constant(int() | float())) if (
                name.startswith("_") and name.isupper() and node.col_offset == 0
            ):
                self._numbers[name] = node.value
                return None
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._numbers.get(node.id, node)


class _AsOnABoard(ast.NodeTransformer):
    """Takes the branches that a board would take."""

    def visit_Try(self, node: ast.Try) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        match node:
            case ast.Try(
                body=[ast.ImportFrom("typing") | ast.Import([ast.alias("typing")]), *_],
                handlers=[ast.ExceptHandler(ast.Name("ImportError"), name=None, body=fallback)],
            ):
                return fallback + node.finalbody
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        unused = ast.unparse(node.targets[0]) in (*FALSE_ON_A_BOARD, "__all__")
        return None if unused else self.generic_visit(node)

    def visit_alias(self, node: ast.alias) -> ast.AST | None:
        return None if node.name in FALSE_ON_A_BOARD else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        """A name that is only declared becomes an empty docstring, which the minifier drops."""
        return self.generic_visit(node) if node.value else ast.Expr(ast.Constant(""))

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if ast.unparse(node.test) in FALSE_ON_A_BOARD:
            return node.orelse or ast.Pass()
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        """An f-string becomes the call of ``format`` that a board makes of it anyway.

        From Python 3.12 on, the minifier would nest quotes in a way that a board cannot read.
        """
        values: list[ast.expr] = []
        template = ast.Constant(_template(node, values))
        call = ast.Call(ast.Attribute(template, "format", ast.Load()), values, [])
        return self.generic_visit(call)


def _template(text: ast.JoinedStr, values: list[ast.expr]) -> str:
    """Return the f-string with empty fields, and add what was in them to ``values``."""
    template = ""
    for part in text.values:
        match part:
            case ast.Constant(str(literal)):
                template += literal.replace("{", "{{").replace("}", "}}")
            case ast.FormattedValue(value, conversion, spec):
                values.append(value)
                field = f"!{chr(conversion)}" if conversion > 0 else ""
                if isinstance(spec, ast.JoinedStr):
                    field += ":" + _template(spec, values)
                template += "{" + field + "}"
    return template

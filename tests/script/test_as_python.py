# SPDX-License-Identifier: MIT
"""A program prints the same and ends the same under `run` as under `python`."""

import sys
from functools import cache
from textwrap import dedent

import pytest

from ..bridge.rig import virtual_bridge
from .programs import ARGUMENTS, FILES, PROGRAMS, QUESTIONS, TYPED, Program
from .rig import finished, launched

IMPORTS = "import atexit, os, signal, sys, threading, time\n"
ALL_QUESTIONS = Program(
    "".join(f"print('<{name}>')\n{dedent(source)}\n" for name, source in QUESTIONS.items()),
    arguments=ARGUMENTS,
    typed=TYPED,
)


@pytest.fixture(scope="module", params=["port", "virtual"])
def target(request):
    if request.param == "virtual":
        yield "--virtual", "--no-display"
    else:
        with virtual_bridge() as server:
            yield "--port", server.port


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory, target):
    """Gives the status, the output and the errors: under `python`, and under `run`."""

    @cache
    def outcomes(program):
        folder = tmp_path_factory.mktemp("program")
        source = IMPORTS + dedent(program.source)
        scripts = dict.fromkeys(("main.py", "tools/a.py", "tools/glow.py"), source)
        for name, text in (FILES | scripts).items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        start, options = program.start.split(), {"cwd": folder, "typed": program.typed}
        results = (
            finished([sys.executable, *start, *program.arguments], **options),
            launched(*start, *target, "--", *program.arguments, **options),
        )
        return [(result.returncode, result.stdout, result.stderr) for result in results]

    return outcomes


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_program_finds_the_same(outcomes, name):
    answers = []
    for status, output, errors in outcomes(ALL_QUESTIONS):
        assert (status, errors) == (0, "")
        answer = output.partition(f"<{name}>\n")[2]
        for other in QUESTIONS:
            answer = answer.partition(f"<{other}>\n")[0]
        answers.append(answer)
    assert answers[1] == answers[0] != ""


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_does_the_same(outcomes, name):
    under_python, under_run = outcomes(PROGRAMS[name])
    assert under_run == under_python != (0, "", "")

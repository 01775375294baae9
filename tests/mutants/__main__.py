# SPDX-License-Identifier: MIT
"""``make mutants``: puts each fault into a copy of the project, and runs the test that it names."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import pytest

from native import images

from ..support import ROOT
from .faults import FAULTS

COPIED = ("adafruit_stm32_ws2812", "stm32_ws2812_host", "native", "tests")
TIMEOUT_S = 600
# A fault may leave a name unused, which is not what should give it away.
BUILD = """
import pathlib, sys
from native import images
images.build(sys.argv[1], pathlib.Path(sys.argv[2]), ["-w"])
"""


class Copy:
    def __init__(self, root):
        self._root = root
        self._passing = set()
        for name in COPIED:
            shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", root)

    def outcome(self, fault):
        """One line, which starts with "caught" if all is well."""
        if (fault.test, fault.cases) not in self._passing:
            sound = self._test(fault)  # which also builds any image that is stale
            if sound.returncode:
                return f"BROKEN: its test does not pass without it\n{sound.stdout}{sound.stderr}"
            self._passing.add((fault.test, fault.cases))
        source = self._root / "native" / fault.file
        image = self._root / images.IMAGES / f"{fault.board}.elf"
        right_source, right_image = source.read_text(), image.read_bytes()
        try:
            fault.put_into(self._root / "native")
            if (built := self._python("-c", BUILD, fault.board, image)).returncode:
                return f"BROKEN: it does not compile\n{built.stderr}"
            self._mark_images_fresh()
            result = self._test(fault)
        except ValueError as error:
            return f"BROKEN: {error}"
        finally:
            source.write_text(right_source)
            image.write_bytes(right_image)
            self._mark_images_fresh()
        if result.returncode != pytest.ExitCode.TESTS_FAILED:
            return f"MISSED by {fault.test}"
        symptom = re.search(r"^E +(?:\w+\.)*(.{1,100})", result.stdout, re.MULTILINE)
        return f"caught: {symptom[1]}" if symptom else "caught"

    def _mark_images_fresh(self):
        for image in (self._root / images.IMAGES).iterdir():
            image.touch()

    def _test(self, fault):
        options = ["-x", "-q", "--tb=short", "--color=no", "-k", fault.cases]
        return self._python("-m", "pytest", *options, f"tests/{fault.test}")

    def _python(self, *arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=self._root,
            env=os.environ | {"PYTHONPATH": str(self._root), "CI": "1"},  # a skip proves nothing
            capture_output=True,
            text=True,
            timeout=TIMEOUT_S,
            check=False,
        )


@click.command()
@click.argument("words", nargs=-1)
def main(words):
    """Tries every fault, or those whose name has one of these WORDS."""
    words = [word.lower() for word in words or [""]]
    faults = [FAULTS[name] for name in FAULTS if any(word in name.lower() for word in words)]
    if not faults:
        raise click.UsageError("no fault has such a name; see tests/mutants/faults.toml")
    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Copy(Path(folder))
        for fault in faults:
            outcome = copy.outcome(fault)
            caught += outcome.startswith("caught")
            print(f"{fault.name}\n    {outcome}", flush=True)
    print(f"{caught} of {len(faults)} faults were caught")
    sys.exit(caught != len(faults))


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: MIT
"""Compiles the machine code into the package. Everything else is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildWithFirmware(build_py):
    def run(self) -> None:
        super().run()
        target = ROOT if self.editable_mode else Path(self.build_lib)
        runpy.run_path(str(ROOT / "native" / "images.py"))["build_all"](target)
        runpy.run_path(str(ROOT / "native" / "loadable" / "build.py"))["build"](target)


setup(cmdclass={"build_py": BuildWithFirmware})

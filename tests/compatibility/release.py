# SPDX-License-Identifier: MIT
"""A release, taken from this project's history: its sources, its host and its firmware."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pytest

from ..support import ROOT, tool

FIRST, SECOND = COMMITS = ("1273ee8", "a0d91d5")
CACHE = ROOT / ".pytest_cache" / "releases"
BUILD = "import sys, pathlib, native.images as i; i.build(sys.argv[1], pathlib.Path(sys.argv[2]))"


class Release:
    """Skips the test where there is no history. Parallel test workers may share its folder."""

    def __init__(self, commit):
        self.commit = commit
        self.root = CACHE / commit
        if not self.root.exists():
            _extract(commit, self.root)

    def python(self, *arguments, timeout=120, **environment):
        """Runs Python with the release's packages in place of today's, and returns its output."""
        result = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.root,
            env=os.environ | {"PYTHONPATH": str(self.root)} | environment,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    def cli(self, *arguments, **options):
        return self.python("-m", "stm32_ws2812_host", *arguments, **options)

    def image(self, board):
        """The path of its bridge firmware. Its own virtual boards work once this has built it."""
        folder = "images" if self.commit == FIRST else "firmware/images"
        elf = self.root / "stm32_ws2812_host" / folder / f"{board}.elf"
        if not elf.exists():
            elf.parent.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as folder:
                self.python("-c", BUILD, board, Path(folder, elf.name), timeout=280)
                Path(folder, elf.name).replace(elf)
        return elf


def _extract(commit, destination):
    archive = subprocess.run(
        [tool("git"), "archive", commit], cwd=ROOT, capture_output=True, timeout=60
    )
    if archive.returncode:
        pytest.skip(f"needs commit {commit} in git; in a shallow clone, run git fetch --unshallow")
    CACHE.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=CACHE))
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        files.extractall(folder)
    try:
        folder.rename(destination)
    except OSError:  # another worker was first
        shutil.rmtree(folder)

# SPDX-License-Identifier: MIT
import concurrent.futures.thread
import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from native import images
from native.loadable import build as loadable
from stm32_ws2812_host import VirtualBoard

from .support import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "circuitpython: needs STM32_WS2812_CIRCUITPYTHON")
    if not hasattr(config, "workerinput"):
        rebuild_stale_images()


def rebuild_stale_images():
    folders = [images.NATIVE / name for name in ("core", "stm32", "bridge", "loadable")]
    newest = max(
        path.stat().st_mtime
        for folder in folders
        for path in folder.rglob("*")
        if "__pycache__" not in path.parts and path.is_file()
    )
    for board in images.TARGETS:
        elf = ROOT / images.IMAGES / f"{board}.elf"
        if not elf.exists() or elf.stat().st_mtime < newest:
            images.build(board, elf)
    mpy = ROOT / loadable.MPY
    if not mpy.exists() or mpy.stat().st_mtime < newest:
        loadable.build(ROOT)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a skip would hide a missing tool."""
    report = yield
    if report.skipped and os.environ.get("CI") and not item.get_closest_marker("circuitpython"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def pools_that_work(monkeypatch):
    """A script that an earlier test ran in this process has ended every pool, as Python would."""
    monkeypatch.setattr(concurrent.futures.thread, "_shutdown", False)


@pytest.fixture
def boards():
    """Makes virtual boards, and closes them afterwards."""
    with ExitStack() as stack:
        yield lambda name="bluepill", **options: stack.enter_context(VirtualBoard(name, **options))


@pytest.fixture
def board(boards):
    return boards("blackpill")

# SPDX-License-Identifier: MIT
"""A wheel built from the sdist works outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from stm32_ws2812_host.firmware.boards import BOARDS
from stm32_ws2812_host.firmware.stripped import LOADABLE

from .support import ROOT

PACKAGES = ("adafruit_stm32_ws2812", "stm32_ws2812_host")


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=280, **options)
    return result.returncode, result.stdout + result.stderr


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    ignored = shutil.ignore_patterns(".*", "images", "*.egg-info", "build", "_build", "__pycache__")
    shutil.copytree(ROOT, folder / "source", ignore=ignored)
    status, output = python("-m", "build", "--no-isolation", "-o", folder, folder / "source")
    assert status == 0, output
    (wheel,) = folder.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


def test_the_wheel_has_every_module_and_image_and_runs_the_demo(installed):
    def files(root, pattern):
        return {
            path.relative_to(root) for name in PACKAGES for path in (root / name).rglob(pattern)
        }

    assert files(installed, "*.py") == files(ROOT, "*.py")
    assert {path.stem for path in files(installed, "*.elf")} == set(BOARDS)
    assert (installed / LOADABLE.relative_to(ROOT)).read_bytes() == LOADABLE.read_bytes()
    environment = os.environ | {"PYTHONPATH": str(installed)}
    where = "import stm32_ws2812_host as host; print(host.__file__)"
    assert str(installed) in python("-c", where, cwd=installed, env=environment)[1]
    status, output = python(
        "-m", "stm32_ws2812_host", "demo", "--seconds", 0.1, cwd=installed, env=environment
    )
    assert (status, "PA7: 144 LEDs, showing #" in output) == (0, True)


def test_without_the_sim_extra_firmware_works_and_demo_says_what_to_install(tmp_path):
    bare = (
        "import sys; sys.modules.update(dict.fromkeys(['numpy', 'PIL', 'unicorn']));"
        "from stm32_ws2812_host.cli import main; main()"
    )
    assert python("-c", bare, "firmware", "bluepill", "-o", tmp_path / "a.hex", cwd=ROOT)[0] == 0
    status, output = python("-c", bare, "demo", cwd=ROOT)
    assert (status, "[sim] extra" in output, "Traceback" in output) == (1, True, False)

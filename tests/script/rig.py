# SPDX-License-Identifier: MIT
"""Ways to run a script."""

import subprocess
from contextlib import chdir, suppress
from unittest import mock

from stm32_ws2812_host.cli import main

from ..support import ROOT


def run(bridge, source, **pin_names):
    """In this process. Returns the script's globals, once its last frame is on the LEDs."""
    names = {}
    with bridge.install_modules(pin_names):
        exec(source, names)
    bridge.wait()
    return names


class Replaced(BaseException):
    pass


def launched(*arguments, cwd=ROOT, **options):
    """As `cli("run", ...)`, without the half second in which a new process imports the launcher."""
    with (
        mock.patch("sys.argv", ["stm32-ws2812", "run", *map(str, arguments)]),
        mock.patch("os.execve", side_effect=Replaced) as execve,
        chdir(cwd),
        suppress(Replaced),
    ):
        main()
    _, command, environment = execve.call_args.args
    return finished(command, env=environment, cwd=cwd, **options)


def finished(command, typed="", **options):
    return subprocess.run(
        command, input=typed, capture_output=True, text=True, timeout=120, **options
    )

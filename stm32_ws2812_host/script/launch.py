# SPDX-License-Identifier: MIT
"""Starts Python on a user's program, with the options of `run` in its environment."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NoReturn, Self

from ..bridge.bridge import Bridge
from . import cpython
from .source import python_can_read
from .termination import Terminated

VARIABLE = "STM32_WS2812_RUN"
#: Tells sitecustomize.py whether it is in a Python that has this package.
PYTHON_VARIABLE = "STM32_WS2812_RUN_PYTHON"
STARTUP = Path(__file__).with_name("startup")
RUN_RECODED = "__import__('stm32_ws2812_host').script.source.run_recoded(globals())"


@dataclass
class Launch:
    """What the program's process and its children need to know. All of it fits in JSON."""

    pin_names: dict[str, str]
    seconds: float | None
    #: The keywords of `Bridge`, or else those of `watched_board`.
    real: dict[str, Any] | None = None
    virtual: dict[str, Any] | None = None
    #: The fields of the bridge's `Identity`, so that a pin can be named without opening the port.
    identity: Sequence[Any] = ()
    #: Where the user's own modules are, and the name that the script would have as one.
    folder: str = field(default_factory=os.getcwd)
    script_name: str = ""
    #: The program's own. Any other is a child.
    process: int | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=os.path.abspath)

    @classmethod
    def from_environment(cls) -> Self:
        return cls(**json.loads(os.environ[VARIABLE]))

    def aim_at(self, bridge: Bridge, port: str, **options: Any) -> None:
        """The program will open this bridge again, with these further keywords."""
        bridge.pins.renamed(self.pin_names)  # for its errors
        is_file = sys.platform != "win32" and os.path.exists(port)  # the program may chdir()
        self.real = {"port": os.path.abspath(port) if is_file else port, **options}
        self.identity = bridge.identity

    def script(self, script: str) -> list[str]:
        """What to tell Python, to have it run this file."""
        path = Path(script).resolve()
        self.folder, self.script_name = str(path.parent), path.stem
        if python_can_read(Path(script)):
            return ["--", script] if script.startswith("-") else [script]
        return ["-c", RUN_RECODED, script]

    def start(self, arguments: Sequence[str], *, in_place: bool) -> NoReturn:
        """Exits as ``python ARGUMENTS`` does.

        :param in_place: whether this process may become that one, where the system can do so.
        """
        command = [sys.executable, *cpython.interpreter_options(), *arguments]
        search_path = filter(None, (str(STARTUP), os.environ.get("PYTHONPATH")))
        environment = os.environ | {
            VARIABLE: self.to_json(),
            PYTHON_VARIABLE: repr((sys.prefix, sys.hexversion)),
            "PYTHONPATH": os.pathsep.join(search_path),
        }
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if in_place and sys.platform != "win32":
            os.execve(sys.executable, command, environment)
        sys.exit(_wait_for(command, environment))


def _wait_for(command: list[str], environment: dict[str, str]) -> int:
    """If the caller has replaced sys.stdout or sys.stderr, they get the output at the end."""
    streams = ((sys.stdout, sys.__stdout__), (sys.stderr, sys.__stderr__))
    stdout, stderr = (None if now is first else subprocess.PIPE for now, first in streams)
    with subprocess.Popen(
        command, env=environment, stdout=stdout, stderr=stderr, close_fds=False, errors="replace"
    ) as program:
        while True:
            try:
                outputs = program.communicate()
                break
            except Terminated:
                program.terminate()
            except KeyboardInterrupt:
                pass  # the terminal has sent it to the program too
            except BaseException:
                program.kill()
                raise
    for (stream, _), output in zip(streams, outputs, strict=True):
        print(output or "", end="", file=stream)
    return program.returncode if program.returncode >= 0 else 128 - program.returncode

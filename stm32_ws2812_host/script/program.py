# SPDX-License-Identifier: MIT
"""Gets a Python that `run` has started ready for the user's program. Python does the rest."""

import logging
import os
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import Any

from .. import debugging
from ..bridge.session import Session
from ..standins._shared.installed import NAMES, InstalledModules
from .ending import Ending, leave
from .late_bridge import LateBridge
from .launch import VARIABLE, Launch
from .own_modules import OwnModules
from .source import importing_any_encoding
from .supervisor import supervising_real, supervising_virtual
from .termination import status_after, take_sigterm
from .tracebacks import report_briefly, shorten_tracebacks

#: What stays in force until the process is gone.
_for_good = ExitStack()


def prepare(loaded: set[str]) -> None:
    """:param loaded: the modules that Python had imported before this package."""
    try:
        launch = Launch.from_environment()
        own_modules = OwnModules(launch.folder, launch.script_name)
        _for_good.enter_context(importing_any_encoding())
        shorten_tracebacks()
        if not debugging.wanted():  # the program's log is not the place for the link's events
            logging.getLogger(debugging.__package__).setLevel(logging.WARNING)
        if launch.process in (None, os.getpid()):
            _prepare_program(launch, own_modules)
        else:
            InstalledModules(LateBridge(launch.identity, launch.real).pins, launch.pin_names)
        for name in NAMES:  # now, while the script's own modules cannot get in their way
            import_module(name)
        own_modules.put_first(loaded)
    except KeyboardInterrupt as interrupt:
        leave(status_after(interrupt))
    except Exception as error:
        report_briefly(error)
        leave(1)


def _prepare_program(launch: Launch, own_modules: OwnModules) -> None:
    Session.next_step = "then run the command again"
    take_sigterm()
    with ExitStack() as opened:
        bridge: Any
        if launch.virtual:
            from .virtual import watched_board

            bridge = opened.enter_context(watched_board(launch.pin_names, **launch.virtual))
            supervising = supervising_virtual(bridge, launch.seconds)
        else:
            bridge = LateBridge(launch.identity, launch.real)
            opened.callback(bridge.close)
            supervising = supervising_real(None, launch.seconds)
        InstalledModules(bridge.pins, launch.pin_names)
        for_children = replace(launch, identity=bridge.identity, process=os.getpid())
        os.environ[VARIABLE] = for_children.to_json()
        opened.callback(own_modules.put_aside)
        supervisor = (until_the_end := ExitStack()).enter_context(supervising)
        if launch.real:
            bridge.on_open = supervisor.interrupt_between_calls
        Ending(supervisor, opened.pop_all().close).leave_to_python(until_the_end)

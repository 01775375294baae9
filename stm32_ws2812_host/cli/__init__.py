# SPDX-License-Identifier: MIT
"""The ``stm32-ws2812`` command. Commands import the ``[sim]`` extra only once they need it."""

import logging
import platform
import sys
import threading
from importlib.metadata import version
from typing import Any

import click

from .. import debugging
from ..bridge.session import Session
from ..script.patches import replacing
from ..script.termination import status_after, take_sigterm
from .command import OWN_PROCESS, GuardedCommand
from .doctor import doctor
from .firmware import firmware
from .flash import flash
from .identify import identify
from .install import install
from .play import play
from .run import demo, run
from .serve import serve
from .simulate import simulate
from .virtual import virtual

PACKAGE = "circuitpython-stm32-ws2812"

log = logging.getLogger(__name__)


class Commands(click.Group):
    """Turns the errors that users can mend into one line, and Ctrl-C and SIGTERM into silence."""

    def main(self, args: Any = None, *others: Any, **keywords: Any) -> Any:
        keywords.setdefault("obj", OWN_PROCESS if args is None else None)
        return super().main(args, *others, **keywords)

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        if not isinstance(cmd, GuardedCommand):  # so that no command can forget
            cmd.__class__ = type(type(cmd).__name__, (GuardedCommand, type(cmd)), {})
        super().add_command(cmd, name)

    def invoke(self, ctx: click.Context) -> Any:
        if threading.current_thread() is threading.main_thread():
            ctx.call_on_close(take_sigterm())
        ctx.with_resource(replacing(Session, next_step="then run the command again"))
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            log.debug("the command was interrupted here", exc_info=True)
            sys.exit(status_after(interrupt))
        except (BrokenPipeError, click.exceptions.Exit, click.Abort):
            raise
        except click.ClickException:
            log.debug("the command failed here", exc_info=True)
            raise
        except (ImportError, MemoryError, OSError, RuntimeError, ValueError) as error:
            log.debug("the command failed here", exc_info=True)
            raise click.ClickException(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name=PACKAGE)
@click.option(
    "--debug",
    is_flag=True,
    help=f"Show what happens on the link, and whole tracebacks. So does {debugging.VARIABLE}=1.",
)
def main(debug: bool) -> None:
    """NeoPixels on an STM32: on a real bridge, or on a virtual board."""
    if debug or debugging.wanted():
        click.get_current_context().with_resource(debugging.enabled())
        python = f"Python {platform.python_version()} on {platform.platform()}"
        log.info("%s %s, %s", PACKAGE, version(PACKAGE), python)


main.add_command(demo)
main.add_command(doctor)
main.add_command(firmware)
main.add_command(flash)
main.add_command(identify)
main.add_command(install)
main.add_command(play)
main.add_command(run)
main.add_command(serve)
main.add_command(simulate)
main.add_command(virtual)

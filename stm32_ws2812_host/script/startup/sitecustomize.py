# SPDX-License-Identifier: MIT
"""Python imports this before any program that `run` starts, and before that program's children.

A child may be any other Python, so this file keeps to what they all understand.
"""

import os
import sys


def _make_way():  # type: ignore[no-untyped-def]  # noqa: ANN202
    """Leaves the path, and imports the sitecustomize that this one was hiding."""
    folder = os.path.dirname(__file__)
    sys.path[:] = [entry for entry in sys.path if entry != folder]
    this = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = this


def _prepare():  # type: ignore[no-untyped-def]  # noqa: ANN202
    loaded, path = set(sys.modules), sys.path[:]
    root = os.path.abspath(os.path.join(__file__, *[os.pardir] * 4))
    if root not in path:  # a checkout
        sys.path.insert(0, root)
    try:
        from stm32_ws2812_host.script.program import prepare
    except BaseException as error:  # Python would start the program all the same
        if not isinstance(error, KeyboardInterrupt):
            sys.excepthook(*sys.exc_info())
        os._exit(130 if isinstance(error, KeyboardInterrupt) else 1)
    sys.path[:] = path
    prepare(loaded)


if __name__ == "sitecustomize":
    _make_way()
    if os.environ.get("STM32_WS2812_RUN_PYTHON") == repr((sys.prefix, sys.hexversion)):
        _prepare()

# SPDX-License-Identifier: MIT
# ruff: noqa: F821 (CircuitPython's build runs this file, and supplies the function)
"""Freezes the board package into the firmware, where its code takes no RAM."""

import os

NAME = "adafruit_stm32_ws2812"
# The first two are for type checkers, and the last is for firmware without this module.
UNUSED = ("core.py", "output.py", "loadable.py")

files = [name for name in os.listdir(f"../../{NAME}") if name.endswith(".py")]
package(NAME, sorted(set(files) - set(UNUSED)), base_path="../..")

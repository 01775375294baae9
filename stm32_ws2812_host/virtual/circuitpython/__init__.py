# SPDX-License-Identifier: MIT
"""What real CircuitPython firmware needs around it on the virtual board."""

from .board import CircuitPythonBoard, is_circuitpython
from .drive import DriveError, read_folder

__all__ = ["CircuitPythonBoard", "DriveError", "is_circuitpython", "read_folder"]

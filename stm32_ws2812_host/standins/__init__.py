# SPDX-License-Identifier: MIT
"""The modules that a script for a board or a Raspberry Pi imports, over a bridge's pins.

This folder is put on the path, so each file has the name of the module that it stands for, and
imports the rest by its full name. docs/scripts.rst lists them.
"""

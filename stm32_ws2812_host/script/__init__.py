# SPDX-License-Identifier: MIT
"""Runs a CircuitPython script on a computer, against a real or a virtual bridge."""

# SPDX-License-Identifier: MIT
"""Plays images and video on a wall of LEDs. Only ``virtual.py`` needs more than ``[play]``."""

# SPDX-License-Identifier: MIT
"""The ways in which firmware can go wrong on the virtual board."""


class FirmwareFault(RuntimeError):
    """The firmware did something that would crash a real part, or take it out of its limits."""


class BusError(FirmwareFault):
    """Nothing answers at an address."""

# SPDX-License-Identifier: MIT
"""The host end of the serial link. docs/protocol.rst describes what goes over it."""

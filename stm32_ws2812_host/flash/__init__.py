# SPDX-License-Identifier: MIT
"""Writes an image into a chip: through its ROM's UART or USB, or through an ST-LINK's drive."""

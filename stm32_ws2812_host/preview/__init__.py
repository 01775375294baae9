# SPDX-License-Identifier: MIT
"""Shows what LED models display: live in a terminal, or as a GIF."""

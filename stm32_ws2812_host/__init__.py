# SPDX-License-Identifier: MIT
"""The computer side: the bridge, the virtual board and the command line."""

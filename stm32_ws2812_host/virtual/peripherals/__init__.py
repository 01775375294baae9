# SPDX-License-Identifier: MIT
"""Register-level models, one file for each of ST's peripheral designs. Names follow ST's."""

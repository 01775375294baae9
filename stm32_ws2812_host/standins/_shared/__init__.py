# SPDX-License-Identifier: MIT
"""What several stand-ins need, and what puts them on the path."""

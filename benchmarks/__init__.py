# SPDX-License-Identifier: MIT
"""Measures this driver beside its peers: ``make bench``."""

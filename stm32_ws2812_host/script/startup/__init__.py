# SPDX-License-Identifier: MIT
"""`run` puts this folder on PYTHONPATH."""

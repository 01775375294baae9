# SPDX-License-Identifier: MIT
"""A virtual STM32: an ELF file on an emulated CPU, with register-level peripheral models."""

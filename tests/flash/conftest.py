# SPDX-License-Identifier: MIT


import pytest

from stm32_ws2812_host.bridge import bridge

from .desk import Desk


@pytest.fixture
def desk(monkeypatch, tmp_path):
    return Desk(monkeypatch, tmp_path)


@pytest.fixture
def old_firmware(monkeypatch):
    """To the firmware, the request for its bootloader becomes an operation that it never knew."""
    operations = {**bridge.Operation.__members__, "BOOTLOADER": 63}
    monkeypatch.setattr(bridge, "Operation", type("Operation", (), operations))

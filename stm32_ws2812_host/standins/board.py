# SPDX-License-Identifier: MIT
"""``board``"""

from functools import cache
from typing import Any

from stm32_ws2812_host.firmware.pin_names import GROUPS
from stm32_ws2812_host.standins._shared import spi
from stm32_ws2812_host.standins._shared.target import current_target
from stm32_ws2812_host.standins._shared.unavailable import other_names, refusing

_target = current_target()

I2C = refusing("board.I2C")
STEMMA_I2C = refusing("board.STEMMA_I2C")
UART = refusing("board.UART")


@cache
def SPI() -> spi.SPI:
    return spi.SPI(None, _target.pin("MOSI"))


@cache
def _besides_pins() -> dict[str, Any]:
    board_id = _target.pins().core.identity.board
    groups = GROUPS.get(board_id, {}).items()
    return {"board_id": board_id} | {name: tuple(map(_target.pin, pins)) for name, pins in groups}


def __dir__() -> list[str]:
    return ["I2C", "SPI", "STEMMA_I2C", "UART", *_besides_pins(), *dir(_target.pins())]


__getattr__ = other_names(
    __name__, lambda name: _besides_pins().get(name) or _target.pin(name), listing=__dir__
)

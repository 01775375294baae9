# SPDX-License-Identifier: MIT
"""``busio``"""

from stm32_ws2812_host.standins._shared.spi import SPI
from stm32_ws2812_host.standins._shared.unavailable import other_names, refusing

__all__ = ["I2C", "SPI", "UART"]
__getattr__ = other_names(__name__)

I2C = refusing("busio.I2C")
UART = refusing("busio.UART")

# SPDX-License-Identifier: MIT
"""What the host knows about each board beyond what its firmware reports."""

from dataclasses import dataclass, field

from . import pin_names

DEFAULT_BAUD = 2_000_000
#: Vendor and product: a test ID of pid.codes, which no device that is passed on may carry.
DEFAULT_USB_ID = (0x1209, 0x0001)
LINKS = ("uart", "usb")
DEFAULT_LINK = "uart"  # of a virtual board


@dataclass(frozen=True)
class Rom:
    """The bootloader in the board's chip (ST's AN2606), as ``flash`` needs to know it."""

    #: What it reports over its UART, for each chip that can run the image.
    chip_ids: tuple[int, ...]
    #: The sizes of flash that it reports over USB, which has no chip ID. Empty if it has no USB.
    dfu_flash_kb: tuple[int, ...]
    #: The unit of erasing, where the image goes.
    sector_kb: int
    #: What the user does to start it, and what may be in the way.
    enter: str
    traps: tuple[str, ...] = ()
    #: What the user does afterwards.
    leave: str = ""
    #: Whose option bytes it has.
    family: str = ""
    #: Whether it listens on the pins of a Nucleo's ST-LINK, PA2 and PA3.
    hears_st_link: bool = False


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    #: The link of a virtual board.
    usart: str
    #: The USART's clock: with the crystal, and without it if that differs.
    usart_hz: tuple[int, ...]
    wiring: str
    #: Other programs that flash it. ``{file}`` is the image, and ``{address}`` where it goes.
    flashing: tuple[tuple[str, str], ...]
    rom: Rom
    #: The label of its ST-LINK's drive, if it has one.
    drive: str = ""
    #: Its names for its pins, beside the chip's.
    aliases: dict[str, str] = field(default_factory=dict)
    #: By pin: what using it costs, or takes.
    caveats: dict[str, str] = field(default_factory=dict)
    #: Whether a socket reaches the chip's own USB, so that it can be the link.
    usb: bool = False
    #: The four digits that stand for the board in the file MBED.HTM on its ST-LINK's drive.
    drive_code: str = ""
    #: By engine: why it may not work on silicon. No strip gets such an engine unless it asks.
    doubts: dict[str, str] = field(default_factory=dict)
    #: Whether its core is a Cortex-M0 or M0+, which copies wide symbols byte by byte.
    cortex_m0: bool = False

    def check_link(self, link: str) -> str:
        """Returns its name as in `LINKS`. Accepts any letter case."""
        name = str(link).strip().lower()
        if name not in LINKS:
            raise ValueError(f"link must be {' or '.join(LINKS)}, not {link!r}")
        if name == "usb" and not self.usb:
            raise ValueError(f"the {self.title} has no USB socket of its own; use the link uart")
        return name


_ST_LINK = ("With an ST-LINK", "st-flash --reset write {file} {address}")
_DFU = "dfu-util -a 0 -s {address}:leave -D {file}"


def _black_pill(
    name: str, part: str, usart_hz: int, chip_ids: tuple[int, ...], dfu_flash_kb: tuple[int, ...]
) -> Board:
    """The same circuit board is sold with several parts."""
    rom = Rom(
        chip_ids,
        dfu_flash_kb,
        sector_kb=16,
        family="f4",
        enter="Plug in its USB cable. Hold BOOT0, tap NRST, then let go of BOOT0.",
        traps=(
            "Its USB bootloader often fails to start: try several times.",
            "Noise on PA10 keeps it from starting: join PA10 to ground through 10 kilohms.",
            "To use a serial adapter instead, give its --port, unplug USB, and wire its RX to PA9 "
            "and its TX to PA10: the bootloader does not listen on the bridge's PA2 and PA3.",
        ),
    )
    return Board(
        name=name,
        title=f"Black Pill ({part})",
        usart="USART2",
        usart_hz=(usart_hz,),
        wiring="adapter RX to PA2, adapter TX to PA3, and ground",
        flashing=(("Over USB (hold BOOT0 and tap NRST first)", _DFU), _ST_LINK),
        rom=rom,
        aliases=pin_names.BLACK_PILL,
        usb=True,
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            name="bluepill",
            title="Blue Pill (STM32F103C8)",
            usart="USART1",
            usart_hz=(72_000_000, 64_000_000),
            wiring="adapter RX to PA9, adapter TX to PA10, and ground",
            flashing=(
                (
                    "Through the same serial adapter (BOOT0 jumper to 1 and press reset; "
                    "afterwards, back to 0)",
                    "stm32flash -w {file} -v -g {address} PORT",
                ),
                _ST_LINK,
            ),
            rom=Rom(
                chip_ids=(0x410,),
                dfu_flash_kb=(),
                sector_kb=1,
                family="f1",
                enter="Connect a 3.3 V serial adapter: its RX to PA9, its TX to PA10, and ground. "
                "Move the BOOT0 jumper to 1, leave BOOT1 at 0, and press RESET.",
                traps=("Its bootloader has no USB, so the board's own socket is not enough.",),
                leave="If the BOOT0 jumper is at 1, move it back to 0. From now on, its own USB "
                "socket is enough, and faster than the adapter.",
            ),
            aliases=pin_names.BLUE_PILL,
            usb=True,
        ),
        _black_pill(
            name="blackpill",
            part="STM32F411CE",
            usart_hz=48_000_000,
            chip_ids=(0x431,),
            dfu_flash_kb=(512,),
        ),
        _black_pill(
            name="blackpill_f401",
            part="STM32F401CC or CE",
            usart_hz=42_000_000,
            chip_ids=(0x423, 0x433),
            dfu_flash_kb=(256, 512),
        ),
        Board(
            name="feather_f405",
            title="Feather STM32F405 Express",
            usart="USART3",
            usart_hz=(42_000_000,),
            wiring="adapter RX to the pin marked TX, adapter TX to RX, and ground",
            flashing=(("Over USB (join B0 to 3.3V and press reset first)", _DFU),),
            rom=Rom(
                chip_ids=(0x413,),
                dfu_flash_kb=(1024,),
                sector_kb=16,
                family="f4",
                enter="Plug in its USB cable. Join B0 to 3.3V, and press reset.",
                traps=("Nothing may send to its RX pin, or the bootloader ignores USB.",),
                leave="If B0 is joined to 3.3V, remove that wire.",
            ),
            aliases=pin_names.FEATHER_F405,
            usb=True,
        ),
        Board(
            name="nucleo_g0b1",
            title="NUCLEO-G0B1RE",
            usart="USART2",
            usart_hz=(64_000_000,),
            wiring="nothing but its USB cable: the link is the ST-LINK's serial port",
            flashing=(_ST_LINK,),
            rom=Rom(
                chip_ids=(0x467,),
                dfu_flash_kb=(),
                sector_kb=2,
                family="g0",
                hears_st_link=True,
                enter="Plug in its USB cable, and mount its drive, NOD_G0B1RE.",
                traps=("Its chip ignores the BOOT0 pin as it comes from the factory.",),
                leave="If its flash was empty, unplug it once: until then, a reset may start "
                "the bootloader.",
            ),
            drive="NOD_G0B1RE",
            drive_code="0872",
            aliases=pin_names.NUCLEO_G0B1,
            cortex_m0=True,
        ),
        Board(
            name="nucleo_f072",
            title="NUCLEO-F072RB",
            usart="USART1",  # an adapter, which leaves USART2 to PA14
            usart_hz=(48_000_000,),
            wiring="nothing but its USB cable: the link is the ST-LINK's serial port",
            flashing=(_ST_LINK,),
            rom=Rom(
                chip_ids=(0x448,),
                dfu_flash_kb=(),
                sector_kb=2,
                family="f0",
                enter="Plug in its USB cable, and mount its drive, NODE_F072RB or NUCLEO.",
                traps=(
                    "If PA14 has been in use, take its wire off, refit both jumpers of CN2, and "
                    "press reset.",
                ),
            ),
            drive="NODE_F072RB",
            drive_code="0730",
            aliases=pin_names.NUCLEO_F072,
            caveats={
                "PA14": "PA14 is also SWCLK: take that jumper off CN2. From its first use until a "
                "reset, no debugger can connect. Its uart engine needs the link on a serial "
                "adapter, with RX to D8 and TX to D2. Press reset before you change links"
            },
            doubts={
                "spi": "this chip's SPI is reported to send nothing while its SCK pin is unused, "
                "so only engine='spi' chooses it. `doctor --measure` shows whether it works"
            },
            cortex_m0=True,
        ),
    )
}


def find_board(name: str) -> Board:
    """Accepts any letter case, and - for _."""
    try:
        return BOARDS[str(name).strip().lower().replace("-", "_")]
    except KeyError:
        raise ValueError(f"unknown board {name!r}; use one of {', '.join(BOARDS)}") from None

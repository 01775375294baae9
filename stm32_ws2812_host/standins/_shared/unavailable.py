# SPDX-License-Identifier: MIT
"""What CircuitPython has built in and a bridge cannot offer."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, NoReturn

#: Blinka has these too, but would look for the pins on the computer itself.
IN_BLINKA = ("bitbangio", "onewireio", "pulseio", "pwmio")

#: A package of one of these names, such as Blinka's displayio, is used if it is installed.
MODULES = (
    *IN_BLINKA,
    *"""
    _bleio aesio alarm analogbufio audiobusio audiocore audiodelays audiofilters audiofreeverb
    audioio audiomixer audiomp3 audiopwmio bitmapfilter bitmaptools bitops busdisplay camera canio
    countio displayio dualbank epaperdisplay espidf espnow fontio fourwire framebufferio frequencyio
    gifio i2cdisplaybus i2ctarget imagecapture is31fl3741 jpegio keypad_demux mdns memorymap nvm
    paralleldisplaybus picodvi ps2io qrio rgbmatrix rp2pio rtc sdcardio sdioio sharpdisplay
    socketpool spitarget storage synthio terminalio touchio usb_cdc usb_hid usb_host usb_midi
    usb_video vectorio watchdog wifi
    """.split(),  # noqa: SIM905
)


def reason(name: str) -> str:
    return (
        f"a bridge cannot offer {name}, only NeoPixels and digital and analogue pins; "
        "take it out of the script, or run that on a board with CircuitPython"
    )


def refusing(name: str) -> Callable[..., NoReturn]:
    """Stands in for a class that libraries import whether or not they use it."""

    def refuse(*arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError(reason(name))

    return type(name, (), {"__new__": refuse})


def partly(name: str, **attributes: object) -> object:
    """Stands in for an object of which a bridge has only these attributes."""

    def refuse(self: object, attribute: str) -> NoReturn:
        raise AttributeError(reason(f"{name}.{attribute}"))

    return type(name, (), {**attributes, "__getattr__": refuse})()


def other_names(
    name: str,
    look_up: Callable[[str], Any] | None = None,
    listing: Callable[[], list[str]] | None = None,
) -> Callable[[str], Any]:
    """A module's ``__getattr__``. It looks a name up, or refuses it as what a bridge lacks.

    :param listing: gives the names for ``import *``, where they depend on the bridge.
    """

    def missing(item: str) -> Any:
        # A package sends `from board import D18` to the finder, which can say what is wrong.
        if item == "__path__":
            return []
        if item == "__all__" and listing:
            return listing()
        if item.startswith("_"):
            raise AttributeError(f"module {name!r} has no attribute {item!r}")
        if look_up:
            return look_up(item)
        raise AttributeError(reason(f"{name}.{item}"))

    return missing


def module(
    name: str, contents: dict[str, Any], look_up: Callable[[str], Any] | None = None
) -> ModuleType:
    """One that has no file."""
    made = ModuleType(name)
    vars(made).update(contents, __all__=list(contents), __getattr__=other_names(name, look_up))
    return made

# SPDX-License-Identifier: MIT
"""What ``install`` tells of a board, and the setting that it gives one."""

import errno
import os

import pytest
from click.testing import CliRunner

from stm32_ws2812_host.cli import main

LINE = b"CIRCUITPY_HEAP_START_SIZE = 63488"


def boot_out(version="10.4.0", chip="STM32F411CE", board="stm32f411ce_blackpill"):
    banner = f"Adafruit CircuitPython {version} on 2026-12-01; A board with {chip}"
    return f"{banner}\r\nBoard ID:{board}\r\n"


def install(drive, text=None, encoding="ascii"):
    (drive / "BOOT_OUT.TXT").write_bytes((text or boot_out()).encode(encoding))
    result = CliRunner().invoke(main, ["install", str(drive)])
    assert result.exit_code == 0, result.output
    assert (drive / "lib/adafruit_stm32_ws2812/_loadable.mpy").read_bytes()[:2] == b"C\6"
    return result.output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (boot_out(), ["a strip on any pin gets DMA"]),
        (boot_out("10.10.0-alpha.1-3-gabc"), ["10.10, a strip on any pin gets DMA"]),
        (boot_out("10.3.1"), ["10.3 cannot load", "bit-banged", "update the board"]),
        (boot_out("9.2.8", "STM32F446xx", "nucleo_f446re"), ["NeoPixel_SPI", "circup install"]),
        (boot_out(chip="STM32F401xE"), ["too little RAM", "build CircuitPython"]),
        (boot_out(chip="STM32H743"), ["no DMA", "use NeoPixel_SPI", "use an STM32F4"]),
        (boot_out(chip="STM32L4R5ZIY6", board="swan_r5"), ["NeoPixel_SPI", "adafruit_pixelbuf"]),
        (boot_out(chip="rp2040"), ["no DMA", "bit-banged"]),
        ("what boot.py printed", ["on an STM32F4 with CircuitPython 10.4"]),
    ],
)
def test_install_says_what_the_board_gets_and_how_to_get_dma(tmp_path, text, words):
    output = install(tmp_path, text)
    assert [each for each in words if each not in output] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_boot_out_is_read_however_it_was_saved(tmp_path, encoding):
    assert "any pin gets DMA" in install(tmp_path, encoding=encoding)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (None, LINE + b"\n"),
        (b'NAME = "caf\xc3\xa9"\r\n[table]', LINE + b'\r\nNAME = "caf\xc3\xa9"\r\n[table]'),
        (b"# CIRCUITPY_HEAP_START_SIZE=1", LINE + b"\n# CIRCUITPY_HEAP_START_SIZE=1"),
        (b"A=1\n CIRCUITPY_HEAP_START_SIZE=8192\n", b"A=1\n CIRCUITPY_HEAP_START_SIZE=8192\n"),
    ],
)
def test_the_heap_setting_goes_before_the_users_own_and_only_once(tmp_path, old, new):
    path = tmp_path / ("settings.toml" if old is None else "Settings.TOML")
    if old is not None:
        path.write_bytes(old)
    assert ("Added" in install(tmp_path)) == (old != new)
    assert "Added" not in install(tmp_path)
    assert path.read_bytes() == new
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("chip", ["STM32F401xE", "STM32F412xG", "STM32F746", "samd51j19"])
def test_other_chips_get_no_setting(tmp_path, chip):
    install(tmp_path, boot_out(chip=chip))
    assert not (tmp_path / "settings.toml").exists()


@pytest.mark.parametrize("trouble", ["UTF-16", "a full drive"])
def test_settings_that_cannot_be_changed_stay_whole_and_the_user_is_told(
    tmp_path, monkeypatch, trouble
):
    def replace(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    old = "A = 1".encode("utf-16" if trouble == "UTF-16" else "ascii")
    (tmp_path / "settings.toml").write_bytes(old)
    if trouble == "a full drive":
        monkeypatch.setattr(os, "replace", replace)
    assert f"Add the line {LINE.decode()}" in install(tmp_path)
    assert (tmp_path / "settings.toml").read_bytes() == old
    assert len(list(tmp_path.iterdir())) == 3

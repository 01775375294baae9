# SPDX-License-Identifier: MIT
"""``stm32-ws2812 install``."""

import click

import adafruit_stm32_ws2812 as driver

from ..firmware.drives import find_drive, is_circuitpython, named_drive
from ..firmware.heap_setting import AFFECTED_PARTS, add_setting
from ..firmware.install import install as install_on
from ..firmware.outlook import circuitpython_on, outlook
from ..firmware.scripts import encoding_warnings, first_bytes


@click.command()
@click.argument("drive", required=False)
def install(drive: str | None) -> None:
    """Put the board package on a CIRCUITPY drive.

    It replaces any older copy, and says whether the board gets DMA. DRIVE is the drive or any
    folder, as in E: or /Volumes/CIRCUITPY. Leave it out when exactly one board is plugged in.
    """
    path = find_drive() if drive is None else named_drive(drive)
    click.echo(f"Installed version {driver.__version__} in {install_on(path)}.")
    firmware = circuitpython_on(path)
    if firmware and firmware.part in AFFECTED_PARTS and (change := add_setting(path)):
        click.echo(change)
    for line in outlook(firmware):
        click.echo(line)
    for warning in encoding_warnings(first_bytes(path)):
        click.echo(warning, err=True)
    if is_circuitpython(path):
        click.echo("Eject the drive before you unplug or reset the board.")
    else:
        click.echo(f"{path} has no boot_out.txt, so it may not be a board's drive.", err=True)

# SPDX-License-Identifier: MIT
"""The firmware's registers against ST's SVD files, and its routes against modm-devices."""

import re
import subprocess
from collections import defaultdict

import pytest

from native import images

from ..support import ROOT, tool
from ..virtual.test_against_modm import SHARED_VECTORS, device, pin_name
from ..virtual.test_against_svd import F0, F1, F4, NOT_ON_AN_F051, svd

BOARDS = list(images.TARGETS)
REGISTERS = ROOT / "native/stm32/registers"
HEADERS = [
    *((F0, name) for name in ("adc_isr", "dma_channel", "gpio_af", "spi", "timer")),
    *((F0, name) for name in ("system_f0", "system_f1", "usart_isr")),
    *((F1, name) for name in ("dma_channel", "gpio_f1", "system_f1", "usb_pma")),
    *((F4, name) for name in ("dma_stream", "gpio_af", "system_f4", "timer11", "usb_otg")),
    *((board, name) for board in (F1, F4) for name in ("iwdg", "spi", "timer", "usart_sr")),
]
# Where the SVD files use another name than the reference manuals and ST's C headers.
INSTANCES = {"SPI": "SPI1", "TIM": "TIM1", "USART": "USART1", "DMA": "DMA2", "GPIO": "GPIOC"}
SPELLINGS = {
    **{"PPRE1": "PPRE", "SMP1": "SMPR", "PINRSTF": "PADRSTF"},
    **{"CCMR1": "CCMR1_Output", "AFR1": "AFRL", "NE": "NF", "IWDGRSTF": "WDGRSTF"},
    **{"CCR": "CCR1", "CNDTR": "CNDTR1", "CPAR": "CPAR1", "CMAR": "CMAR1"},
    **{"MEMRMP": "MEMRM", "IC1PSC": "ICPCS", "EPR": "EP0R", "EPR1": "EP0R", "STALL": "Stall"},
    **{"DIEPTXF0": "GNPTXFSIZ_Device", "GRXSTSR": "GRXSTSR_Device", "SD0PID": "SD0PID_SEVNFRM"},
    **{name: f"{name}1" for name in ("DIEPCTL", "DIEPINT", "DIEPTSIZ")},
}
NOT_IN_SVD = ("PWR_CR_VOS_Pos", "OTG_GCCFG_NOVBUSSENS", "GRXSTSP")
# What a shared header has for another family, or for parts later than the F051.
NOT_ON = {
    F0: (
        *("ADC_ISR_CCRDY", "ADC_CR_ADVREGEN", "ADC_CFGR2_CKMODE_Pos", "ADC_CFGR2_LFTRIG"),
        *("RCC_APB1RSTR_USBRST", "RCC_APB1ENR_USBEN"),
    ),
}
# Structures that repeat: where one of them lies, and how its registers are named.
REPEATED = {
    "dma_channel": (8, ""),
    "dma_stream": (16, "S0"),
    "otg_endpoint": (0x920, "DIEP"),
}


def as_in_the_manual(peripherals):
    """The F4's file splits OTG in two, and TIM11's CCMR1 by the channel's direction."""
    if "OTG_FS_GLOBAL" not in peripherals:
        return peripherals
    base = peripherals["OTG_FS_GLOBAL"][0]
    otg = {
        name.removeprefix("FS_"): (address - base + offset, fields)
        for address, registers in (peripherals["OTG_FS_GLOBAL"], peripherals["OTG_FS_DEVICE"])
        for name, (offset, fields) in registers.items()
    }
    address, timer = peripherals["TIM11"]
    timer = timer | {"CCMR1": timer["CCMR1_Input"]}
    return peripherals | {"OTG": (base, otg), "TIM11": (address, timer)}


def look_up(table, name):
    """The F4's file also splits some fields into numbered bits."""
    return next(table[key] for key in (name, SPELLINGS.get(name), f"{name}0") if key in table)


@pytest.mark.parametrize(("board", "header"), HEADERS)
def test_every_address_and_bit_in_a_header_is_sts(board, header):
    text, peripherals = (REGISTERS / f"{header}.h").read_text(), as_in_the_manual(svd(board))

    def registers_of(kind):
        return peripherals.get(INSTANCES.get(kind), peripherals.get(kind))[1]

    absent = NOT_IN_SVD + NOT_ON.get(board, ())
    if (board, header) == (F4, "gpio_af"):
        absent += ("BRR",)

    for name, value in re.findall(r"#define (\w+) (.+)", text):
        if name.endswith("_BASE"):
            assert int(value.rstrip("u"), 16) == peripherals[name.removesuffix("_BASE")][0], name
        elif name not in absent:
            kind, register, field = name.removesuffix("_Pos").split("_", 2)
            position = int(re.match(r"(?:\(1u << )?(\d+)", value)[1])
            assert position == look_up(look_up(registers_of(kind), register)[1], field)[0], name

    structures = re.findall(r"struct (\w+)_registers \{\s*volatile uint32_t ([^;]+);", text)
    assert structures
    for structure, members in structures:
        registers = registers_of(structure.split("_")[0].upper())
        offset, prefix = REPEATED.get(structure, (0, ""))
        for name, count in re.findall(r"(\w+)(?:\[(\d+)\])?", members):
            if not name.startswith("reserved") and name not in absent:
                assert offset == look_up(registers, prefix + name + "1" * bool(count))[0], name
            offset += 4 * int(count or 1)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """board -> kind of row -> rows."""
    program = tmp_path_factory.mktemp("tables") / "print"
    found = {board: defaultdict(list) for board in BOARDS}
    for board, target in images.TARGETS.items():
        sources = [
            ROOT / "tests/evidence/print_tables.c",
            images.NATIVE / f"stm32/families/{target.family}.c",
            images.NATIVE / f"stm32/parts/{target.part}.c",
        ]
        compile_it = [tool("cc"), *images.WARNINGS, f"-I{images.NATIVE}", *sources, "-o", program]
        subprocess.run(compile_it, check=True, timeout=60)
        for line in subprocess.check_output([program], text=True, timeout=60).splitlines():
            kind, *cells = line.split()
            found[board][kind].append(tuple(int(c) if c.isdigit() else c for c in cells))
    return found


@pytest.mark.parametrize("board", [F0, F1, F4])
def test_peripherals_and_their_clock_and_reset_bits_are_sts(tables, board):
    peripherals = svd(board)
    rcc_address, rcc = peripherals["RCC"]
    bits = {
        field.replace("IOP", "GPIO").replace("UART2", "USART2").replace("UART3", "USART3"): (
            rcc_address + offset,
            position,
        )
        for offset, fields in rcc.values()
        for field, (position, _) in fields.items()
    }
    absent = NOT_ON_AN_F051 if board == F0 else ("SPI4", "SPI5")  # those two are the F411's
    blocks = [row for row in tables[board]["block"] if row[0] not in absent]
    assert len(blocks) >= 9
    for name, address, *gate in blocks:
        assert (address, tuple(gate)) == (peripherals[name][0], bits[f"{name}EN"]), name
    for name, *reset in tables[board]["reset"]:
        assert name in absent or tuple(reset) == bits[f"{name}RST"], name


def signal_of(node):
    name = node.get("name", "").upper().replace("MOSI", "TX")
    return f"{node.get('driver', '')}{node.get('instance', '')}".upper(), name


@pytest.mark.parametrize("board", BOARDS)
def test_every_pin_function_exists(tables, board):
    gpio = device(board).get_driver("gpio")
    theirs = {
        (pin_name(pin), *signal_of(signal), int(signal.get("af", 0)))
        for pin in gpio["gpio"]
        for signal in pin.get("signal", [])
    } | {
        (pin_name(signal), *signal_of(remap | signal), int(group["id"]))
        for remap in gpio.get("remap", [])
        for group in remap["group"]
        for signal in group["signal"]
    }
    in_package = {pin_name(pin) for pin in gpio["gpio"]}
    ours = {row for row in tables[board]["pin"] if row[0] in in_package}
    assert len(ours) > 20
    assert ours <= theirs
    senders = ("SPI", "USART") if board.startswith("nucleo") else "SPI"  # those can invert TX
    assert {row for row in theirs if row[1].startswith(senders) and row[2] == "TX"} <= ours


def remap_selectors(signal):
    """As WS_DMA_REMAP makes them."""
    return [2 * int(remap["position"]) + int(remap["id"]) for remap in signal.get("remap", [])[:1]]


@pytest.mark.parametrize("board", BOARDS)
def test_every_dma_request_is_on_its_line(tables, board):
    dma = device(board).get_driver("dma")
    nodes = [
        (255, int(each["position"]), each) for r in dma.get("requests", []) for each in r["request"]
    ]
    for controller in dma.get("channels", []):
        nodes += [(int(each["position"]) - 1, 0, each) for each in controller["channel"]]
    for controller in dma.get("streams", []):
        for stream in controller["stream"]:
            line = 8 * (int(controller["instance"]) - 1) + int(stream["position"])
            nodes += [(line, int(each["position"]), each) for each in stream["channel"]]
    theirs = {
        (*signal_of(signal), line, selector)
        for line, own_selector, node in nodes
        for signal in node.get("signal", [])
        for selector in remap_selectors(signal) or [own_selector]
    }
    present = {row[0] for row in theirs}
    ours = {row for row in tables[board]["request"] if row[0] in present}
    assert len(ours) >= 10
    assert ours <= theirs


@pytest.mark.parametrize("board", BOARDS)
def test_every_dma_line_has_its_interrupt(tables, board):
    theirs = {}
    for vector in device(board).get_driver("core")["vector"]:
        names = SHARED_VECTORS.get(vector["name"], vector["name"])
        for controller, kind, number in re.findall(r"DMA(\d)_(Stream|Channel)(\d)", names):
            line = 8 * (int(controller) - 1) + int(number) - (kind == "Channel")
            theirs[line] = int(vector["position"])
    assert {line: irq for line, irq in tables[board]["irq"] if irq} == theirs


@pytest.mark.parametrize("board", BOARDS)
def test_every_pin_that_a_bridge_offers_is_in_its_package(boards, board):
    offered = {pin.name for pin in boards(board).pins}
    in_package = {pin_name(pin) for pin in device(board).get_driver("gpio")["gpio"]}
    assert offered <= in_package
    assert len(in_package - offered) <= 5  # the crystals', and on G0 the reset pin

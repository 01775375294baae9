# SPDX-License-Identifier: MIT
from pathlib import Path

import pytest

from ..play.media import BLUE, GREEN, RED, png

LAYOUT = """\
version = 1  # für die Küche
[[boards]]
port = "COM3"
type = "feather_f405"
pixel_order = "RGB"
[[boards.lanes]]
pin = "PA7"
panels = [{ x = 2, width = 1, height = 1 }, { width = 2, height = 1, rotate = 180 }]
"""
ANOTHER_LANE = '[[boards.lanes]]\npin = "pa7"\npanels = [{ y = 1, width = 1, height = 1 }]\n'
SAVED_AS = {
    "byte-order mark": LAYOUT.encode("utf-8-sig"),
    "CRLF": LAYOUT.replace("\n", "\r\n").encode(),
    "UTF-16": LAYOUT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": LAYOUT.encode("utf-16-be"),
    "code page": LAYOUT.encode("cp1252"),
    "numbers in quotes": LAYOUT.replace("= 180", '= "180"').replace("= 1", '= "1"').encode(),
    "upper case": LAYOUT.upper().encode(),
    "lower case and hyphens": LAYOUT.lower().replace("_", "-").encode(),
}
MISTAKES = [
    ("", "start it with the line: version = 1"),
    (LAYOUT.replace("version = 1", "version = 2\nnew = 1"), "upgrade"),
    ("version = 1", "the layout has no boards"),
    (LAYOUT.replace("[[boards]]", "[boards]"), "as in [[boards]]"),
    (LAYOUT.replace("rotate", "rotation"), "lane 1, panel 2 has the unknown key 'rotation'"),
    (LAYOUT.replace("180", "45"), "must be 0, 90, 180 or 270, not 45"),
    (LAYOUT.replace("rotate = 180", 'flip = "no"'), "must be true or false"),
    (LAYOUT.replace("width = 2", "width = true"), "width of board 1, lane 1, panel 2 must be"),
    (LAYOUT.replace("width = 2,", ""), "panel 2 has no width"),
    (LAYOUT.replace("x = 2", "x = 2, X = 3"), "x in two spellings"),
    (LAYOUT.replace("x = 2", "x = 1"), "overlaps panel 1 on PA7 of board 1"),
    (LAYOUT.replace("feather_f405", "uno"), 'must be one of "bluepill"'),
    (LAYOUT.replace('"PA7"', "PA7"), "in 'pin = PA7'"),
    (LAYOUT + ANOTHER_LANE, "two lanes on PA7"),
    (LAYOUT + '[[boards]]\nport = "com3"\n' + ANOTHER_LANE, "give each its own port"),
    (
        LAYOUT.replace("COM3", "AB" * 12) + f'[[boards]]\nport = "{"ab" * 12}"\n' + ANOTHER_LANE,
        "give each its own port",
    ),
    (LAYOUT.replace("1, height = 1", "1000, height = 1000"), "65536 LEDs"),
    (LAYOUT.replace("1, height = 1", "200, height = 200"), "spread them over more lanes"),
    (LAYOUT + "#" * 300_000, "at most 256 KB"),
    ("a = " + "[" * 9999, "nested too deeply"),
    ("a." * 9999 + "a = 1", "not a layout"),
    (LAYOUT + 'chip = "sk6812"', "chip, which belongs to a board; put it right below that board's"),
    (LAYOUT + "sync = false", "belongs to the whole layout; move it up"),
    (LAYOUT + "rotate = 90", "lane 1 has the key rotate, which belongs to a panel"),
    (LAYOUT.replace("port =", "pin ="), "board 1 has the key pin, which belongs to a lane"),
]
# What is in the layout, what is typed for it, and the advice.
SLIPS = [
    ('"PA7"', "PA7", 'put text in "quotes"'),
    ('"COM3"', "/dev/ttyUSB0", 'put text in "quotes"'),
    ('"PA7"', "\u201cPA7\u201d", 'put text in "straight quotes"'),
    ('"PA7"', '"PA7', "close the quotes"),
    ('"COM3"', '"maps\\hat.csv"', "write / in place of \\"),
    ("rotate = 180", "flip = True", "true or false, in lower case"),
    ("rotate = 180", "flip = yes", "true or false, in lower case"),
    ("pin =", "pin:", "with = and not a colon"),
    ("pin =", "pin", "write key = value, or start a comment with #"),
    ("# für", "// für", "start a comment with #"),
    ('"PA7"', "", "give the key a value"),
    ('port = "COM3"', "white_mix = 0,5", "write a decimal point"),
    ('port = "COM3"', "white_mix = .5", "write numbers as in 8 and 0.5"),
    ("180", "180\N{DEGREE SIGN}", "with no unit"),
    ("x = 2,", "x = 2", "every item has its comma"),
    ("}, {", "} {", "every item has its comma"),
    ("180 }]", "180 }", "every bracket its pair"),
    ("180 }", "180, }", "no comma before its }"),
    ("x = 2, ", "x = 2,\n", "keep each { ... } on one line"),
    ("[[boards.lanes]]", "[[boards.lanes]", "each lane with [[boards.lanes]]"),
    ('pin = "PA7"', 'pin = "PA7"\npin = "PB0"', "give a key only once"),
    ('pin = "PA7"', "points = [(0, 1)]", "a point in square brackets"),
]


@pytest.mark.parametrize(("right", "typed", "advice"), SLIPS)
def test_a_slip_in_the_syntax_gets_the_advice_that_suits_it(refusal, right, typed, advice):
    Path("wall.toml").write_text(LAYOUT.replace(right, typed), "utf-8")
    message = refusal(png([[RED]]), "--layout wall.toml")
    assert advice in message
    assert ("quotes" in message) == ("quotes" in advice or "/" in advice)


@pytest.mark.parametrize("data", SAVED_AS.values(), ids=SAVED_AS)
def test_the_same_leds_light_however_the_layout_was_saved(play, data):
    Path("wall.toml").write_bytes(data)
    (board,) = play(png([[RED, GREEN, BLUE]]), "--layout wall.toml")
    assert board.machine.board == "feather_f405"
    assert board.leds("PA7").frames[0].data == bytes(BLUE + GREEN + RED)


@pytest.mark.parametrize(("text", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_in_the_layout_is_named_and_lights_nothing(refusal, text, words):
    Path("wall.toml").write_text(text, "utf-8")
    assert words in refusal(png([[RED]]), "--layout wall.toml")


def test_a_no_break_space_in_a_code_page_is_put_down_to_the_encoding(refusal):
    Path("wall.toml").write_text(LAYOUT.replace("pin =", "pin\N{NO-BREAK SPACE}="), "cp1252")
    assert "save the file as UTF-8" in refusal(png([[RED]]), "--layout wall.toml")


def test_a_panel_flag_beside_a_layout_lights_nothing(refusal):
    Path("wall.toml").write_text(LAYOUT, "utf-8")
    assert "--rotate describes one panel" in refusal(png([[RED]]), "--layout wall.toml --rotate 90")

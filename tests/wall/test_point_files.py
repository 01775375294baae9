# SPDX-License-Identifier: MIT
import random

import pytest

from stm32_ws2812_host.wall.points import read_points

POINTS = ((0, -4), (1.5, 2.25), None, (-3, 0.5))
PLAIN = "0,-4\n1.5,2.25\ndark\n-3,0.5\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "plain": PLAIN,
    "header": "x,y\n" + PLAIN,
    "other header": "left,top\n" + PLAIN,
    "title": "Ring of 24 LEDs; für die Küche, v2\n\nX (mm),Y (mm)\n" + PLAIN,
    "title with a number": "Ring,24\n,\nx,y\n,\n" + PLAIN + ",\n,\n",
    "title alone": "My ring of 24\n" + PLAIN,
    "empty lines and comments": "\n" + PLAIN.replace("\n", "\n  \n# 1,2\n"),
    "spaces": PLAIN.replace(",", " , "),
    "spaces and names": "#, x, y, name\n0, 0, -4, a\n1, 1.5, 2.25, b\n2, dark\n3, -3, .5, c",
    "spaces alone": PLAIN.replace(",", "   "),
    "semicolons": "sep=;\nx;y\n" + GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"0","-4"\n"1,5","2,25"\nDark,dark\n-3,"0,5"',
    "a third column": PLAIN.replace("\n", ",7\n"),
    "notes": PLAIN.replace("\n", ',"top, left"\n', 1),
    "names first": "a,0,-4\nb,1.5,2.25\nc,,\nd,-3,0.5",
    "columns in another order": "LED,Y,X\n0,-4,0\n1,2.25,1.5\n2,,\n3,.5,-3",
    "other spellings": "+0.,\N{MINUS SIGN}4\n15E-1,'2.250\nDark,dark\n-3.0,5e-1",
    "a JSON list": "[\n [0, -4], [1.5, 2.25], [], [-3, 0.5]]",
}
MISTAKES = [
    ("", "there are no points"),
    ("x,y\n", "there are no points"),
    ("O,0\n1,1\n", "line 1 has 'O' as x"),
    ("x,y\n\n1,1\n2\n", "line 4 has no y"),
    ("1,1\n2,2\nTotal\n", "line 3 has 'Total' as x"),
    ("1,1\nnan,2\n", "line 2 has 'nan' as x"),
    ("1,1\n#REF!,2\n", "line 2 has '#REF!' as x"),
    ("x,y\n-,-\n1,2\n", "line 2 has '-' as x"),
    ("1,1\n,\n2,2\n", "line 2 has only empty cells"),
    ("1,5,2,5\n3,5,4,5\n", "line 1 has 4 numbers, so some commas may be decimal commas"),
    ("3,4\n1,5,2\n", "line 2 has 3 numbers"),
    ("x,y\n1,5,2\n", "line 2 has 3 numbers"),
    ("1,5,5\n2,6,7\n3,7,7\n", "the first column counts up"),
    ("980;4\n1.010;4\n", "line 2 has 1.010, which may be a fraction or thousands"),
    ("1,5;4\n1.010;4\n", "line 2 has 1.010"),
    ("0,0\n\n2000,0\n", "line 3 is 2000 from an earlier point, and the limit is 1023"),
    ("1e999,0\n", "line 1 is out of range"),
    ("0,0\n" * 65_537, "line 65537 is one too many"),
    ("1," * 9999, "line 1 is too long"),
    ("#" * 5_000_000, "at most 4096 KB"),
    ("PK\3\4\0\0 a workbook", "save it as plain text"),
    ('{"map":\n[0, 1,]}', "line 2, column"),
    ('{"leds": [0]}', 'no list named "map"'),
    ('{"map": [-1]}', "there are no points"),
    ('{"map": [0, 1.5]}', "entry 2 of the map must be an LED's number"),
    ('{"map": [0, 70000]}', "below 65536"),
    ('{"map": [0, 1, 0]}', "entries 1 and 3 of the map both have LED 0"),
    ('{"width": 1, "height": 2, "map": [0, 1, 2]}', "3 entries, and 1 x 2 holds 2"),
    ('{"width": 2000, "map": [0]}', "width must be a whole number from 1 to 1024"),
    ("[" * 99_999, "nested too deeply"),
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "ring.csv").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "ring.csv")

    return read


@pytest.mark.parametrize("text", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_has_the_same_points_however_it_is_written(read, text):
    assert read(text) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_has_the_same_points_however_it_is_encoded(read, encoding, line_end):
    for text in (GERMAN, SAVED_AS["title"], SAVED_AS["a JSON list"]):
        assert read(text.replace("\n", line_end), encoding) == POINTS


def test_three_decimals_are_no_thousands_and_a_straight_row_is_no_count(read):
    assert read("1,414;0\n2;1,732") == ((1.414, 0), (2, 1.732))
    assert read("0,5,0\n1,5,0\n2,5,0") == ((0, 5), (1, 5), (2, 5))


@pytest.mark.parametrize(
    ("fields", "points"),
    [
        ('"n": "x", "width": 3, "height": 2', ((1, 0), (2, 1), None, (0, 1))),
        ('"Height": "2"', ((1, 0), (2, 1), None, (0, 1))),
        ('"n": "a strip"', ((1, 0), (5, 0), None, (3, 0))),
    ],
)
def test_a_ledmap_has_the_leds_number_at_each_place(read, fields, points):
    assert read(f'{{{fields}, "map": [-1, 0, 65535, 3, -1, 1]}}') == points


@pytest.mark.parametrize(("text", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_what_is_wrong_ambiguous_or_too_large_is_named_with_its_file(read, text, words):
    with pytest.raises(ValueError, match=r"ring\.csv: ") as caught:
        read(text)
    assert words in str(caught.value)


def test_random_damage_gives_points_or_a_reason(read):
    rng = random.Random(0)
    for _ in range(1000):
        text = rng.choice([*SAVED_AS.values(), '{"width": 2, "map": [0, -1, 2, 1]}'])
        for _ in range(3):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice('",;.-e9x[{ \t\n') + text[at + rng.randrange(3) :]
        try:
            points, reason = read(text), ""
        except ValueError as error:
            points, reason = (), str(error)
        assert points or "; " in reason or " must be " in reason

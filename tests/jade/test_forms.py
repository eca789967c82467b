"""Files as people save them give the same system as clean ones, and no file gives a traceback."""

import contextlib
import re
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from folders import weekly, write_folder
from hypothesis import given, settings
from hypothesis import strategies as st
from jade.examples import RICH, assert_same, read_rich

from perennial.errors import InputError
from perennial.jade.reader import read_system
from perennial.settings.run_keys import Settings
from perennial.sheets.header import parse_table
from perennial.sheets.numbers import NumberStyle
from perennial.text.decoding import decode
from perennial.text.faults import Faults

TEXTS = {stem: text for stem, text in RICH.items() if text}


def grid(text):
    rows = [line.split(",") for line in text.splitlines()]
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]


def joined(rows, separator=",", cell=str):
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def with_thousands(cell, mark):
    return re.sub(r"^(\d+)(\d{3}\.\d+)$", rf"\1{mark}\2", cell)


def european(cell):
    return f'"{cell}"' if ";" in cell else with_thousands(cell, "~").replace(".", ",").replace("~", ".")


def rows_reversed(text):
    rows = text.splitlines(keepends=True)
    head = 3 if "YEAR,WEEK\n" in rows else 1
    return text if text.startswith("RESERVOIR") else "".join(rows[:head] + rows[head:][::-1])


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: joined(grid(text), "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1257"),
    "Windows comment": lambda text: "% “Notes” \u2013 m³\n".encode("cp1252") + text.encode(),
    "decomposed macrons": lambda text: unicodedata.normalize("NFD", text),
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: "sep=;\n" + joined(grid(text), ";", european),
    "quotes and thousands": lambda text: joined(grid(text), ", ", lambda c: f'"{with_thousands(c, ",")}"'),
    "spaced thousands": lambda text: joined(grid(text), cell=lambda c: with_thousands(c, "\u00a0")),
    "title and comments": lambda text: 'Report; v2,Year\n\n"% a, b",,\n' + text.replace("\n", ' % 5" x,y\n'),
    "empty rows and columns": lambda text: joined(r for row in grid(text) for r in (["", *row, ""], [" "] * 3)),
    "reversed columns": lambda text: joined(row[::-1] for row in grid(text)),
    "reversed rows": rows_reversed,
    "lower-case keywords": lambda text: re.sub("[A-Z_2]{3,}", lambda word: word[0].lower(), text),
    "a column of notes": lambda text: joined([*r, "seen" if i else "Notes"] for i, r in enumerate(grid(text))),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_rich(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_system(clean, tmp_path, form):
    assert_same(read_rich(tmp_path, **{stem: FORMS[form](text) for stem, text in TEXTS.items()}), clean)


@pytest.mark.parametrize(
    ("cell", "other", "separator", "value"),
    [
        ("1,234", "0.5", ",", 1234),
        ("1,234", "0,5", ";", 1.234),
        ("1,234", "1,234,567", "\t", 1234),
        ("1.234", "7", ",", 1.234),
        ("1.234", "0,5", ";", 1234),
        ("0,125", "7", ";", 0.125),
        ("\u22121'000.5", "7", ",", -1000.5),
        ("$1,5E+03", "7", ";", 1500),
    ],
)
def test_other_numbers_settle_a_separator(cell, other, separator, value):
    assert NumberStyle([cell, other], separator).parse(cell) == value


@pytest.mark.parametrize("cell", ["1,234", "1.234", "1_0", "12,34,5", "1e400", "0x10", "-"])
def test_a_doubtful_number_is_refused(cell):
    with pytest.raises(ValueError, match="a number"):
        NumberStyle([cell], ";").parse(cell)


PIECES = [*',;\t"%\n\r -!.\0', "YEAR", "WEEK", "all", "na", "1", "53", "0", "1e9", "inf", "SEA", "N", "ō", "Pond"]
SCRAPS = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)


@given(st.binary() | st.builds(lambda head, text: (head + text).encode(), st.just("YEAR,WEEK\n"), SCRAPS))
@settings(max_examples=300)
def test_any_bytes_give_a_table_or_our_error(content):
    path, faults = Path("any.csv"), Faults()
    with contextlib.suppress(InputError):
        years = parse_table(decode(content, path), path, ("YEAR", "WEEK"), faults, names_above=()).numbers("YEAR")
        assert np.isfinite(years).all() or faults.count(path)


@st.composite
def damaged_files(draw):
    stem = draw(st.sampled_from(sorted(TEXTS)))
    rows = grid(TEXTS[stem])
    row = rows[draw(st.integers(0, min(len(rows) - 1, 4)))]
    row[draw(st.integers(0, len(row) - 1))] = "".join(draw(st.lists(st.sampled_from(PIECES), max_size=2)))
    return {stem: joined(rows[: draw(st.sampled_from([None, None, None, 1, 3]))])}


@given(files=damaged_files())
@settings(max_examples=80)
def test_a_damaged_folder_gives_a_whole_system_or_our_error(tmp_path_factory, files):
    with contextlib.suppress(InputError):
        system = read_rich(tmp_path_factory.mktemp("damaged"), **files)
        for name in system.tables:
            assert not getattr(system, name).filter(regex="^(?!.*cumec_hour)").isna().any(axis=None), name


TWO_FUEL_FILES = {
    "thermal_fuel_costs": None,
    "fuel_and_CO2_costs": weekly("gas,diesel,CO2", (5, 20, 0)),
    "fuel_CO2_contents": "% t/GJ\nDiesel,Gas\n0.07,0.05\n",
}


def test_fuel_prices_may_come_in_two_files(tmp_path):
    one, two = (
        read_system(Settings(data=write_folder(tmp_path / name, **files)))
        for name, files in (("one", {}), ("two", TWO_FUEL_FILES))
    )
    assert one.fuels.equals(two.fuels)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (None, "fuel_co2_contents.csv: no such file"),
        ("gas\n0.05\n", "expected diesel"),
        ("gas,diesel\n", "found 0 rows"),
    ],
)
def test_each_fuel_needs_its_carbon_content(tmp_path, contents, message):
    with pytest.raises(InputError, match=message):
        read_system(Settings(data=write_folder(tmp_path, **TWO_FUEL_FILES | {"fuel_CO2_contents": contents})))


def test_fuel_stores_that_are_turned_off_are_not_read(tmp_path, caplog):
    read_system(Settings(data=write_folder(tmp_path, fuel_storages="FUELSTORAGE\n"), model={"fuel_stocks": False}))
    assert not caplog.messages

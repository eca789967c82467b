import csv
import re

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from perennial.files import write_table
from perennial.sheets.csv_export import export_csv


def exported(folder, table, delimiter=","):
    write_table(table, folder / "table.parquet")
    export_csv(folder / "table.parquet", folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_numbers_and_ordinary_names_are_left_alone(tmp_path):
    table = pd.DataFrame({"lake": ["Taupō, north-west", "=1+1"], "-gl": [-0.1, None]})
    assert exported(tmp_path, table) == [["lake", "'-gl"], ["Taupō, north-west", "-0.1"], ["'=1+1", ""]]


@given(name=st.text('=+-@ \t\r\n;,"a', max_size=6), delimiter=st.sampled_from(",;\t"))
def test_no_text_can_be_read_as_a_formula(tmp_path_factory, name, delimiter):
    rows = exported(tmp_path_factory.mktemp("csv"), pd.DataFrame({"year": [1], "name": [name]}), delimiter)
    assert not any(re.match(r"\s*[=+\-@]", cell) for row in rows for cell in row)

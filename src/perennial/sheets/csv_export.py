"""Result tables as CSV for spreadsheets."""

import csv
import re
from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from perennial.files import atomic, write_table

# Where a cell could begin, under any separator, with a sign that starts a formula (or its full-width form).
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def export_csv(table: Path, target: Path) -> None:
    """The byte-order mark makes Excel read macrons rightly."""
    with (
        pq.ParquetFile(table) as source,
        atomic(target) as partial,
        partial.open("w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, source.schema_arrow.names))
        for batch in source.iter_batches(10_000, use_threads=False):
            writer.writerows(zip(*(map(_cell, column.to_pylist()) for column in batch.columns), strict=True))


def write_both_ways(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """As Parquet and as CSV."""
    for name, table in tables.items():
        write_table(table, folder / f"{name}.parquet")
        export_csv(folder / f"{name}.parquet", folder / f"{name}.csv")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value)
    return None if isinstance(value, float) and isnan(value) else value

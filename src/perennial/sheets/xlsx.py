"""Tables as the sheets of a workbook. A column's unit and number format follow from the end of its name."""

import logging
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from perennial.files import atomic

logger = logging.getLogger(__name__)

MOST_ROWS = 1_048_575
_UNITS = {
    "_nzd_per_mwh": ("$/MWh", "#,##0.00"),
    "_nzd_per_gl": ("$/Gl", "#,##0"),
    "_nzd_per_year": ("$ a year", "#,##0"),
    "_nzd": ("$", "#,##0"),
    "_gwh": ("GWh", "#,##0.0"),
    "_gl": ("Gl", "#,##0.0"),
    "_tj": ("TJ", "#,##0"),
    "_t": ("t", "#,##0"),
}
_SHARES = ("share", "probability", "gap", "ratio")
_LOOK = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#E3EFF7"}


def write_sheets(sheets: Mapping[str, tuple[pd.DataFrame, int]], path: Path) -> None:
    """Each table comes with the number of its columns that stay in view."""
    with (
        atomic(path) as partial,
        partial.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True}) as book,
    ):
        for name, (table, frozen) in sheets.items():
            if len(table) > MOST_ROWS:
                logger.warning(f"{path}: {name} has {len(table):,} rows, and its sheet only the first {MOST_ROWS:,}")
            _write_sheet(book, book.add_worksheet(name), table.head(MOST_ROWS), frozen)


def _write_sheet(book: Any, sheet: Any, table: pd.DataFrame, frozen: int) -> None:
    head = book.add_format(_LOOK)
    looks = []
    sheet.set_row(0, 48)
    for place, column in enumerate(table):
        heading, number_format = _described(column)
        looks.append(book.add_format({"num_format": number_format}))
        longest = max((len(cell) for cell in table[column].unique() if isinstance(cell, str)), default=0)
        least_width = 15 if heading.endswith(("($)", "($ a year)")) else 10
        sheet.set_column(place, place, min(max(longest + 2, len(heading) / 2.2, least_width), 45))
        sheet.write_string(0, place, heading, head)
    for row, cells in enumerate(table.itertuples(index=False, name=None), 1):
        for place, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, place, cell)  # never a formula, a link or a number
            elif isinstance(cell, bool):
                sheet.write_boolean(row, place, cell)
            elif not pd.isna(cell) and isfinite(cell):
                sheet.write_number(row, place, cell, looks[place])
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _described(column: str) -> tuple[str, str]:
    end = next((end for end in _UNITS if column.endswith(end)), "")
    unit, number_format = _UNITS.get(end, ("", "0.0%" if column.endswith(_SHARES) else "General"))
    words = (
        column.removesuffix(end).replace("om_cost", "O&M_cost").replace("stderr", "standard_error").replace("_", " ")
    )
    heading = words[0].upper() + words[1:]
    return f"{heading} ({unit})" if unit else heading, number_format

"""An input folder, opened for one reading."""

import hashlib
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from perennial.errors import InputError
from perennial.jade.folder import FUEL_CONTRACTS, FUEL_PRICES, FUEL_STORES, LONG_FORMS, input_files
from perennial.sheets.header import best_form, parse_table
from perennial.sheets.table import Table
from perennial.text.decoding import decode, read_bytes
from perennial.text.faults import Faults, shown
from perennial.text.names import fold
from perennial.text.units import are_same_unit, unit_named

SYNTHETIC_MARK = "% SYNTHETIC"
"""A comment that begins like this marks a file's series as generated."""
# LOCKBLOCK is how JADE's own example of fixed_generation.csv spells it.
_ALIASES = {"lockblock": "LOADBLOCK", "load_block": "LOADBLOCK", "fuel_storage": "FUELSTORAGE"}
_O_AND_M = re.compile(r"(v|var_?|variable_?)?o(_?(&|and)_?|_)?m(_?costs?)?(_?\(.*mwh\))?")
_UNNAMED_DATES = re.compile(r'\A("")?(?=[,;\t].*\n"?[0-9]{1,4}[-/.][0-9]+[-/.])')
"""As pandas and R write an index."""
_UNIT_OF = {
    **dict.fromkeys(("reservoirs.csv", "reservoir_limits.csv"), "Gl"),
    **dict.fromkeys((FUEL_STORES, FUEL_CONTRACTS), "TJ"),
    **dict.fromkeys(("hydro_arcs.csv", "inflows.csv"), "cumecs"),
    "terminal_water_value.csv": "GWh",
}
"""That of a file's amounts, where it is not MW."""
NOT_NAMES = {"inflow_region", "co2_content"}
"""A row above the header that holds one of these does not name the columns."""


def _usual_name(cell: str, wanted: set[str]) -> str:
    """Other spellings count only in the files where they cannot be the name of a station or a block."""
    if "generator" in wanted and _O_AND_M.fullmatch(fold(cell)):
        return "OM_COST"
    return "SECTOR" if fold(cell) == "demand" and {"sector", "tranche"} <= wanted else _ALIASES.get(fold(cell), cell)


def _reject_other_units(table: Table, unit: str) -> None:
    """JADE's files have fixed units. A column that states another would else be ignored, and the numbers misread."""
    for column in ("UNIT", "UNITS"):
        rows = (k for k, cell in enumerate(table.cells(column)) if unit_named(cell) and not are_same_unit(cell, unit))
        table.reject(rows, column, f"{unit}, the only unit of this file; convert its numbers")
    for column in table.columns_besides() if "generator" in table else []:
        if _O_AND_M.fullmatch(fold(column).partition("(")[0].rstrip("_")) and column.endswith(")"):
            table.fault(shown(column), "a running cost in $/MWh", column)


class Source:
    """Hands out the folder's tables, and keeps their faults and digests."""

    def __init__(self, folder: Path, scenario: str | None) -> None:
        self.folder = folder
        self.files = input_files(folder, scenario)
        if not self.files:
            raise InputError(f"{folder}: found no JADE input files, expected demand.csv, inflows.csv and others")
        self.faults = Faults()
        self._digests: dict[str, str] = {}
        self._synthetic = False

    def table(self, name: str, required: Sequence[str], names_above: bool = False) -> Table:
        """A table that has the required columns, and others that the caller will interpret."""
        path = self.files.get(name, self.folder / name)
        rename = partial(_usual_name, wanted=set(map(fold, required)))
        try:
            table = parse_table(
                self._text(name, path), path, required, self.faults, rename, NOT_NAMES if names_above else None
            )
        except InputError as error:
            self.faults.add_many(path, error.faults, len(error.faults))
            return Table(path, self.faults)
        _reject_other_units(table, _UNIT_OF.get(name, "MW"))
        return table

    def table_in_any_form(self, name: str, forms: Sequence[Sequence[str]], rename: Callable[[str], str]) -> Table:
        """A table that has the columns of one of the forms. A first column of dates without a name is a TIMESTAMP."""
        path = self.files[name]
        try:
            text = _UNNAMED_DATES.sub("TIMESTAMP", self._text(name, path))
            return parse_table(text, path, best_form(text, forms, rename), self.faults, rename)
        except InputError as error:
            self.faults.add_many(path, error.faults, len(error.faults))
            return Table(path, self.faults)

    def fixed_table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """A table whose columns are all known in advance."""
        table = self.table(name, required)
        table.ignore_other_columns(required, optional)
        return table

    def provenance(self) -> dict[str, Any]:
        return {"files": dict(sorted(self._digests.items())), "synthetic": self._synthetic}

    def _text(self, name: str, path: Path) -> str:
        if name not in self.files:
            forms = LONG_FORMS | {"thermal_fuel_costs.csv": FUEL_PRICES}
            other = f", or {forms[name]}," if name in forms else ""
            raise InputError(f"{path}: no such file; expected it{other} in the folder or in its data_files")
        content = read_bytes(path)
        text = decode(content, path)
        self._digests[name] = hashlib.sha256(content).hexdigest()
        self._synthetic |= bool(re.search(rf"{SYNTHETIC_MARK}\b", text))
        return text

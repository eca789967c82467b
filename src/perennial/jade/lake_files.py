"""Lakes: their start storage, their limits with contingent storage, and the value of what is left."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from perennial.components.lakes import Lake
from perennial.errors import InputError
from perennial.jade.river_files import Waterways
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly
from perennial.limits import MAX_LAKES
from perennial.sheets.table import Table
from perennial.system.stocks import at_least_floor, warn_of_flood
from perennial.system.waterways import SEA
from perennial.text.faults import shown
from perennial.text.names import Names, fold

_LIMIT_COLUMN = re.compile("(.+?)[ _](MAX[ _]LEVEL|MIN[ _]([1-9][0-9]?)[ _](?:LEVEL|PENALTY))", re.IGNORECASE)


class LakeFiles:
    def __init__(self, source: Source) -> None:
        self._table = table = source.fixed_table(
            "reservoirs.csv", ("RESERVOIR", "INI_STATE"), ("INFLOW_REGION", "CAPACITY")
        )
        if len(table) > MAX_LAKES:
            raise InputError(f"{table.path}: found {len(table):,} lakes, expected at most {MAX_LAKES}")
        if not table.rows:
            table.fault("no rows", "at least one lake")
        self._listed = table.new_names("RESERVOIR", "lake")
        self.names = Names("a lake of reservoirs.csv", self._listed, complete=bool(table.rows))
        self._limits = source.table("reservoir_limits.csv", DATE_COLUMNS)
        self.weekly = Weekly.whole(self._limits)

    def at(self, times: np.ndarray, rivers: Waterways, overridden: Names) -> dict[str, Lake]:
        """The lakes in file order. The start storage of the `overridden` ones need not make sense."""
        table = self._table
        counts = self._tranche_counts(rivers.places)
        lakes = {}
        for row, (name, initial_gl) in enumerate(zip(self._listed, table.numbers("INI_STATE"), strict=True)):
            if not name:
                continue
            if rivers.whole and (fold(name) == fold(SEA) or name not in rivers.below):
                outlets = Names("a lake with a way to the sea, through a station or an arc", rivers.below)
                table.reject([row], "RESERVOIR", outlets.expected(name))
            limits_gl = self._limit(f"{name} MAX_LEVEL", low=0)
            lakes[name] = Lake(
                initial_gl, self.weekly.at(times, limits_gl), self._contingent(name, counts[name], times)
            )
            floor_gl = np.min([0.0, *(levels.min() for levels, _ in lakes[name].contingent)])
            if initial_gl < floor_gl and self._limits.readable and not overridden.find(name):
                table.reject([row], "INI_STATE", at_least_floor(floor_gl))
            elif not overridden.find(name):
                warn_of_flood(name, initial_gl, limits_gl.max(initial=0), table.place(row))
        return lakes

    def _tranche_counts(self, places: Names) -> dict[str, int]:
        counts: dict[str, int] = defaultdict(int)
        for column in self._limits.columns_besides(*DATE_COLUMNS):
            parts = _LIMIT_COLUMN.fullmatch(" ".join(column.split()))
            if not parts:
                expected = "a lake's name and then MAX_LEVEL, MIN_1_LEVEL or MIN_1_PENALTY"
                self._limits.fault(shown(column), expected, column)
            elif lake := self.names.find(parts[1]):
                counts[lake] = max(counts[lake], int(parts[3] or 0))
            elif self.names.complete and places.find(parts[1]):
                self._limits.warn(column, f"ignored, as {parts[1]} is not in reservoirs.csv")
            elif self.names.complete:
                self._limits.fault(shown(parts[1]), self.names.expected(parts[1]), column)
        return counts

    def _limit(self, column: str, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
        if column not in self._limits:
            self._limits.fault("no such column", "it for this lake of reservoirs.csv", column)
        return self._limits.numbers(column, low, high)

    def _contingent(self, lake: str, count: int, times: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        tranches = []
        level_above = dearest = np.zeros(len(self._limits))
        for k in range(1, count + 1):
            level_column = f"{lake} MIN_{k}_LEVEL"
            penalty_column = f"{lake} MIN_{k}_PENALTY"
            level = self._limit(level_column, high=0)
            penalty = self._limit(penalty_column, low=0)
            is_open = level < level_above
            self._limits.reject_where(
                level > level_above, level_column, "a cumulative level, no higher than the tranche before"
            )
            self._limits.reject_where(
                is_open & (penalty < dearest), penalty_column, "a penalty no less than the tranche before"
            )
            level_above = level
            dearest = np.where(is_open, penalty, dearest)
            tranches.append((self.weekly.at(times, level), self.weekly.at(times, penalty)))
        return tranches


def read_terminal_values(source: Source, required: bool) -> pd.DataFrame:
    name = "terminal_water_value.csv"
    table = Table(source.folder / name, source.faults)
    if required or name in source.files:
        table = source.fixed_table(name, ("STORED_ENERGY", "VALUE"))
    if required and not table.rows:
        table.fault("no rows", "the values that horizon.terminal: table needs")
    stored_gwh = table.numbers("STORED_ENERGY", low=0)
    values = table.numbers("VALUE", low=0)
    table.reject_repeats(stored_gwh.tolist(), "STORED_ENERGY", "stored energy")
    order = np.argsort(stored_gwh, kind="stable")
    rises = (np.diff(values[order]) > 0) & (np.diff(stored_gwh[order]) > 0)
    table.reject(order[1:][rises], "VALUE", "a marginal value no higher than that for less stored energy")
    return pd.DataFrame({"stored_gwh": stored_gwh[order], "value_nzd_per_mwh": values[order]})

"""A run's tables, each read when a figure first needs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from perennial.analysis import names
from perennial.files import read_json, read_table
from perennial.plots.wording import compared_runs
from perennial.runs.layout import Layout, Member


@dataclass(frozen=True)
class RunTables:
    layout: Layout

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.layout.run / names.SUMMARY_FILE)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        return read_table(self.layout.run / "convergence.parquet")

    @cached_property
    def water_values(self) -> pd.DataFrame:
        return read_table(self.layout.run / names.WATER_VALUES_FILE)

    @cached_property
    def years(self) -> pd.DataFrame:
        return read_table(self.layout.run / names.YEARS_FILE)

    @cached_property
    def earnings(self) -> pd.DataFrame:
        return read_table(self.layout.run / names.EARNINGS_FILE)

    @cached_property
    def _profiles(self) -> pd.DataFrame:
        return read_table(self.layout.run / names.PROFILES_FILE)

    @cached_property
    def _mix(self) -> pd.DataFrame:
        return read_table(self.layout.run / names.MIX_FILE)

    def profile(self, statistic: str, group: str = "all") -> pd.DataFrame:
        """By stage."""
        rows = self._profiles[(self._profiles.statistic == statistic) & (self._profiles.inflow_group == group)]
        return _drawable(rows.set_index("stage"))

    def mix(self, group: str = "all") -> pd.DataFrame:
        """Mean GWh by stage, with a column for each kind and source."""
        rows = self._mix[self._mix.inflow_group == group]
        return _drawable(rows.pivot(index="stage", columns=["kind", "source"], values="generation_gwh"))


@dataclass(frozen=True)
class StudyTables:
    table: pd.DataFrame
    """The study's summary, with a `label`, a `variant` and a cost `basis` for each run."""
    members: Sequence[Member]

    @cached_property
    def leading(self) -> pd.DataFrame:
        """The rows of the runs that stand for their scenarios."""
        return self.table.loc[compared_runs(self.table.to_dict("records"))]


def second_half(record: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Of a record of training that is indexed by iteration or update."""
    return record[record.index >= record.index[-1] / 2]


def _drawable(by_stage: pd.DataFrame) -> pd.DataFrame:
    """A line or a band needs two points, so a lone week is given some width."""
    return by_stage.iloc[[0, 0]].set_axis([0.6, 1.4]) if len(by_stage) == 1 else by_stage

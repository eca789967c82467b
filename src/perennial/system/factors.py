"""A system's capacity factors, as series that an outcome sets beside the inflows."""

from collections.abc import Iterable, Sequence

from perennial.errors import InputError
from perennial.system.frames import Frame
from perennial.system.system import System

UNITY = ""
"""The name of the series that is always 1."""


def series_name(profile: str, block: str) -> str:
    return f"{profile}\n{block}"  # which no catchment can be called


def factor_series(system: System) -> "Frame | None":
    """By year and week, with a column for each series. A week that the file lacks has that calendar week's mean."""
    if not len(system.tables.get("capacity_factors", ())):
        return None
    wide = system.capacity_factors.pivot(index=["year", "week"], columns=["profile", "block"], values="factor")
    wide.columns = [series_name(*column) for column in wide.columns]
    return wide.fillna(wide.groupby("week").transform("mean"))


def factors_in(series: Frame, week: int, years: Sequence[int]) -> Frame:
    """Of `factor_series`, a row for each of the years. One beyond the record has the week's mean."""
    of_week = series.xs(week, level="week")
    chosen = of_week.reindex(years)
    return chosen if chosen.index.isin(of_week.index).all() else chosen.fillna(of_week.mean())


def require_factors(system: System, years: Iterable[int], purpose: str) -> None:
    if (table := system.tables.get("capacity_factors")) is not None:
        for name, lacking in table[table.factor.isna() & table.year.isin(list(years))].groupby("profile"):
            raise InputError(
                f"capacity_factors.csv: found no row of {name} for {lacking.year.iloc[0]} week {lacking.week.iloc[0]}, "
                f"expected every week of {purpose}; add rows for that year or for `all`, or choose other years"
            )

"""The inflow record as a table with a row for each year and week, and a column for each catchment."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.settings.run_keys import Inflows, YearRange
from perennial.system.calendar import HOURS_PER_WEEK, WEEKS_PER_YEAR
from perennial.system.system import System
from perennial.system.waterways import specific_power


def wide_record(inflows: pd.DataFrame) -> pd.DataFrame:
    return inflows.pivot(index=["year", "week"], columns="catchment", values="inflow_cumecs").sort_index()


def mw_per_cumec(catchments: pd.Index, system: System) -> Floats:
    power = specific_power(system.arcs, system.hydro)
    return np.array([power.get(catchment, 0.0) for catchment in catchments])


def energy_gwh(record: pd.DataFrame, system: System) -> pd.Series:
    """The national inflow energy of each row, taking a week as 168 hours."""
    power_mw = record.to_numpy(float) * mw_per_cumec(record.columns, system)
    return pd.Series(power_mw.sum(axis=1) * HOURS_PER_WEEK / 1000, record.index)


def chosen_years(record: pd.DataFrame, wanted: YearRange, key: str) -> range:
    """The years asked for under the settings' `key`, each of which the record must hold whole."""
    weeks = record.groupby("year").size()
    whole = weeks.index[weeks == WEEKS_PER_YEAR]
    if whole.empty:
        raise InputError("inflows.csv: found no year with all 52 weeks, expected at least one")
    first, last = int(whole.min()), int(whole.max())
    faults = [
        f"{key}.{name}: found {year}, expected a whole year of inflows.csv, {first} to {last}"
        for name, year in (("first_year", wanted.first_year), ("last_year", wanted.last_year))
        if year is not None and not first <= year <= last
    ]
    if faults:
        raise InputError(*faults)
    return range(wanted.first_year or first, (wanted.last_year or last) + 1)


def held_out_years(record: pd.DataFrame, settings: Inflows) -> range:
    return chosen_years(record, settings.held_out, "inflows.held_out") if settings.held_out else range(0)


def sampled_years(record: pd.DataFrame, settings: Inflows) -> range:
    """Those chosen, without any that are held out."""
    chosen = chosen_years(record, settings, "inflows")
    held_out = held_out_years(record, settings)
    years = [year for year in chosen if year not in held_out]
    if not years or len(years) != years[-1] - years[0] + 1:
        raise InputError(
            f"inflows.held_out: found {held_out[0]} to {held_out[-1]}, expected years that leave one unbroken "
            f"stretch of {chosen[0]} to {chosen[-1]} to sample"
        )
    return range(years[0], years[-1] + 1)


def require_weeks(record: pd.DataFrame, weeks: Iterable[tuple[int, int]], purpose: str) -> None:
    for year, week in weeks:
        if (year, week) not in record.index:
            raise InputError(f"inflows.csv: found no row for {year} week {week}, expected one for {purpose}")

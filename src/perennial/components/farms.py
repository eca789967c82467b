"""Wind and solar farms with their profiles: by block, by the hour, or synthetic. variable.py runs them."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from perennial.errors import InputError
from perennial.system.assets import Assets, Roster
from perennial.system.borrowing import ABSENT, RecordedHours
from perennial.system.calendar import week_of, year_of
from perennial.system.component import Tables, listed, tidy
from perennial.system.frames import pd
from perennial.system.hours import table_of_hours
from perennial.system.weather import CLIMATES
from perennial.text.names import Names

logger = logging.getLogger(__name__)

SYNTHETIC = {f"synthetic {kind}": kind for kind in CLIMATES}
STEADY = {kind: f"{kind} less outages" for kind in CLIMATES}
"""The profile of a station whose outages stand for its weather: a factor of 1 throughout."""


class Farm(NamedTuple):
    station: str
    node: str
    profile: str
    capacity_mw: float
    om_nzd_per_mwh: float = 0.0


class Factor(NamedTuple):
    profile: str
    year: int
    week: int
    block: str
    factor: float
    """NaN where the file has none."""


class HourlyRow(NamedTuple):
    profile: str
    year: int
    week: int
    row: int
    """Of the table `hourly_factors`. A week that is borrowed has that of another year."""


class Farms(Roster):
    """`recorded` has each profile's factors by time of the inflow record and block. `generate` gives a kind's."""

    def __init__(
        self,
        times: np.ndarray,
        recorded: dict[str, np.ndarray],
        generate: Callable[[str], np.ndarray],
        hourly: RecordedHours | None = None,
    ) -> None:
        super().__init__()
        self.times = times
        self.recorded = recorded
        self.generate = generate
        self.hourly = hourly or RecordedHours(np.zeros(0, int), np.zeros(0), {})
        self._given = {*recorded, *self.hourly.rows}

    @property
    def profiles(self) -> Names:
        """A folder without capacity_factors.csv takes `wind` and `solar` for the synthetic ones, unless by the hour."""
        given = Names("a profile", self._given)
        usual = [name for name in (*([] if self.recorded else CLIMATES), *SYNTHETIC) if not given.find(name)]
        return Names("a profile of capacity_factors.csv or hourly_factors.csv", [*self._given, *usual])

    def add(self, station: str, node: str, profile: str, capacity_mw: float) -> None:
        if (meant := self._meant(profile)) != profile:
            logger.warning(f"the folder has no capacity factors for {profile}, so those of {station} are synthetic")
        self.rows.append(Farm(station, node, meant, capacity_mw))

    def _meant(self, profile: str) -> str:
        return f"synthetic {profile}" if profile in CLIMATES and profile not in self._given else profile

    def by_block(self, profile: str) -> np.ndarray | None:
        """By time and block, or with one column for all blocks. None where the folder has only its hours."""
        if profile in self._given:
            return self.recorded.get(profile)
        return self.generate(SYNTHETIC[self._meant(profile)])[:, None]

    def hourly_rows(self, profile: str, weeks: np.ndarray) -> np.ndarray:
        """By year, for each of these calendar weeks."""
        rows = self.hourly.rows[profile][:, weeks - 1]
        if len(lacking := weeks[(rows == ABSENT).any(axis=0)]):
            raise InputError(
                f"hourly_factors.csv: found no hours of {profile} for week {lacking[0]}, "
                "expected each week of the run, in any year"
            )
        return rows

    def mean_factor(self, profile: str, weeks: np.ndarray, hours: np.ndarray) -> float:
        """Over the record. `hours` is by block, for each of these calendar weeks."""
        if profile in self.hourly.rows:
            factors = self.hourly.hours.mean(axis=1)[self.hourly_rows(profile, weeks)].mean(axis=0)[:, None]
        else:
            by_week = pd.DataFrame(self.by_block(profile)).groupby(week_of(self.times)).mean()
            factors = by_week.reindex(weeks).fillna(0.0).to_numpy()
        return float((factors * hours).sum() / hours.sum())

    @property
    def synthetic_kinds(self) -> list[str]:
        return [kind for name, kind in SYNTHETIC.items() if name in {row.profile for row in self.rows} - self._given]


def farm_tables(assets: Assets) -> Tables:
    farms = assets[Farms]
    profiles = sorted({row.profile for row in farms.rows} - {*STEADY.values()})
    parts = []
    keys = {"year": year_of(farms.times)[:, None], "week": week_of(farms.times)[:, None]}
    for name in profiles:
        if (factors := farms.by_block(name)) is not None:
            parts.append(keys | {"profile": name, "block": assets.grid.by_block["block"], "factor": factors})
    tables = {"variable": listed(Farm, farms.rows), "capacity_factors": tidy(Factor, parts)}
    return tables | _hourly_tables(farms, profiles, np.unique(week_of(assets.grid.times)))


def _hourly_tables(farms: Farms, profiles: list[str], weeks: np.ndarray) -> Tables:
    """Each recorded week is stored once, however many years borrow it."""
    keys = {"year": farms.hourly.years[:, None], "week": weeks}
    recorded = [name for name in profiles if name in farms.hourly.rows]
    if not recorded:
        return {}
    index = tidy(HourlyRow, (keys | {"profile": name, "row": farms.hourly_rows(name, weeks)} for name in recorded))
    index["row"], used = pd.factorize(index.row)
    hours = table_of_hours({"row": range(len(used))}, farms.hourly.hours[used])
    return {"hourly_factor_rows": index, "hourly_factors": hours}

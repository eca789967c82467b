"""Wind and solar stations, whose output is drawn with the inflows."""

import logging
from collections import defaultdict
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from perennial.components.demand import Load
from perennial.components.fixed import Fixed
from perennial.components.outages import Availability, OutOfService, StationOutages, commission
from perennial.errors import InputError
from perennial.section import Section
from perennial.system.assets import Amount, Assets, Name, Roster, matches, named
from perennial.system.borrowing import ABSENT, RecordedHours
from perennial.system.calendar import week_of, year_of
from perennial.system.change_keys import Extent, NewStation
from perennial.system.component import Component, Tables, listed, tidy
from perennial.system.declared import OM, Counted, Kind, ResultTable, Station
from perennial.system.factors import series_name
from perennial.system.frames import pd
from perennial.system.hours import FACTOR, table_of_hours
from perennial.system.system import System
from perennial.system.weather import CLIMATES
from perennial.system.week_draft import ByBlock, Expression, Uncertain, WeekDraft
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

VARIABLE = Kind("variable", layer=2, counted=Counted.RENEWABLE)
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


class AddVariable(NewStation):
    add_variable: Name
    """Name of a new wind or solar station."""
    node: Name
    """The node that it supplies."""
    capacity_mw: Amount
    """Its output at a capacity factor of 1."""
    profile: Name
    """One of `hourly_factors.csv` or `capacity_factors.csv`, or `synthetic wind` or `synthetic solar`.

    Where the folder has no such profile and no `capacity_factors.csv`, `wind` and `solar` are the synthetic ones.
    """


class MakeVariable(Section):
    make_variable: Name
    """Name or pattern of the fixed stations that become variable ones, at the same nodes."""
    profile: Name
    """As in `add_variable`."""
    capacity_mw: Amount | None = None
    """Of them all together, shared by their energy. Unset: what keeps each one's mean output."""


def _add(assets: Assets, change: AddVariable) -> dict[str, Extent]:
    farms = assets[Farms]
    name = assets.new_station(change.add_variable)
    farms.add(name, named(change.node, assets.grid.nodes), named(change.profile, farms.profiles), change.capacity_mw)
    return commission(assets, name, change)


def _make_variable(assets: Assets, change: MakeVariable) -> None:
    """A station at several nodes becomes one at each, with the node in its name."""
    farms, fixed, hours = assets[Farms], assets[Fixed], assets[Load].hours
    profile = named(change.profile, farms.profiles)
    stations = matches(change.make_variable, "a fixed station", dict.fromkeys(fixed.names()))
    mean_mw = {key: max((mw * hours).sum() / hours.sum(), 0.0) for key, mw in fixed.mw.items() if key[0] in stations}
    if change.capacity_mw is None:
        if not (factor := farms.mean_factor(profile, week_of(assets.grid.times), hours)):
            raise InputError(f"found the profile {profile} to be 0 throughout, expected some output or a capacity_mw")
        mw_per_mean_mw = 1 / factor
    elif whole_mw := sum(mean_mw.values()):
        mw_per_mean_mw = change.capacity_mw / whole_mw
    else:
        raise InputError(f"found no output of {', '.join(stations)}, expected some by which to share capacity_mw")
    places = fixed.names()
    fixed.retire(assets, stations)
    for (station, node), mw in mean_mw.items():
        name = assets.new_station(station if places.count(station) == 1 else f"{station}_{node}")
        farms.add(name, node, profile, mw * mw_per_mean_mw)
        for absences in (assets[StationOutages], assets[OutOfService]):
            if station in absences:
                absences[name] = absences[station]


def _tables(assets: Assets) -> Tables:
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


def _equations(draft: WeekDraft) -> None:
    """Free output leaves nothing to decide, as any surplus is dumped. The simulation curtails it."""
    available_mw = defaultdict[str, dict[str, float]](dict)
    for row in draft.rows("availability", Availability):
        available_mw[row.station][row.block] = row.available_mw
    factors = dict[str, Expression]()

    def factor(profile: str, block: str) -> Expression:
        if (series := series_name(profile, block)) not in factors:
            factors[series] = draft.given("capacity_factor", (fold(profile), block), Uncertain(series, inf))
        return factors[series]

    def output_mw(name: str, profile: str) -> ByBlock:
        rated_mw = available_mw[name]
        if profile in STEADY.values():
            return draft.spread(rated_mw) if draft.follows_hours else rated_mw
        if draft.follows_hours:
            return draft.spread(rated_mw, FACTOR, profile)
        return {block: rated_mw[block] * factor(profile, block) for block in draft.hours}

    for name, node, profile, _, om_nzd_per_mwh in draft.rows("variable", Farm):
        power_mw = most_mw = output_mw(name, profile)
        station = draft.station(name, node)
        if om_nzd_per_mwh:  # only a steady station has one
            power_mw = {block: draft.segment("variable_mw", (name, block), mw) for block, mw in most_mw.items()}
            station.charge(OM, om_nzd_per_mwh, draft.over_week(power_mw))
        for block, output in power_mw.items():
            station.supply(block, output)
        available_gwh = draft.over_week(most_mw, 1e-3)
        draft.report(name, available_gwh=available_gwh, curtailed_gwh=available_gwh - draft.over_week(power_mw, 1e-3))


def _stations(system: System) -> list[Station]:
    return [VARIABLE.station(row.station, row.node, row.profile) for row in system.rows("variable", Farm)]


_RESULT = ResultTable("variable", ["station"], ["available_gwh", "curtailed_gwh"])
COMPONENT = Component(
    _tables,
    {AddVariable: _add, MakeVariable: _make_variable},
    _equations,
    costs=[OM],
    kinds=[VARIABLE],
    stations=_stations,
    results=[_RESULT],
)

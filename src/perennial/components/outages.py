"""What holds for stations of every kind: their outages, and their retirement."""

from typing import NamedTuple

import numpy as np

from perennial.section import Section
from perennial.system.assets import Assets, Name, matches
from perennial.system.component import Component, Tables, tidy
from perennial.system.week_draft import WeekDraft


class Availability(NamedTuple):
    stage: int
    station: str
    block: str
    available_mw: float


class StationOutages(dict[str, np.ndarray]):
    """In MW."""


class Retire(Section):
    retire: Name
    """Name or pattern of the thermal, fixed or hydro stations to take out. A dam still passes its water."""


class ClearOutages(Section):
    clear_outages: Name
    """Name or pattern of the stations whose outages are dropped."""


def _clear(assets: Assets, pattern: str) -> list[str]:
    for station in (stations := matches(pattern, "a station", assets.stations())):
        assets[StationOutages].pop(station, None)
    return stations


def _retire(assets: Assets, change: Retire) -> None:
    stations = _clear(assets, change.retire)
    for fleet in assets.fleets:
        fleet.retire(assets, stations)


def _tables(assets: Assets) -> Tables:
    grid, outage_mw = assets.grid, assets[StationOutages]
    parts = (
        grid.by_block | {"station": station, "available_mw": np.maximum(mw - outage_mw.get(station, 0.0), 0)}
        for fleet in assets.fleets
        for station, mw in fleet.capacities_mw(grid).items()
    )
    return {"availability": tidy(Availability, parts)}


def available_mw(draft: WeekDraft) -> dict[tuple[str, str], float]:
    """By station and block."""
    return {(row.station, row.block): row.available_mw for row in draft.rows("availability", Availability)}


COMPONENT = Component(
    _tables, {Retire: _retire, ClearOutages: lambda assets, change: _clear(assets, change.clear_outages)}
)

"""What holds for stations of every kind: their outages, and their retirement."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from perennial.errors import InputError
from perennial.section import require
from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.change_keys import Dated, Extent, NewStation, Rated, Rating, most_mw
from perennial.system.component import Component, Tables, tidy
from perennial.system.week_draft import Expression, WeekDraft

_ROUNDING_MW = 1e-6


class Availability(NamedTuple):
    stage: int
    station: str
    block: str
    available_mw: float


class StationOutages(dict[str, np.ndarray]):
    """In MW, and infinite where a station is wholly out."""

    def add(self, assets: Assets, station: str, during: np.ndarray, mw: float = np.inf) -> None:
        self[station] = self.get(station, assets.grid.zeros()) + np.where(during[:, None], mw, 0.0)


class OutOfService(dict[str, np.ndarray]):
    """By stage: whether a station is retired then, or not yet added. That is no outage, and cannot be cleared."""

    def add(self, station: str, during: np.ndarray) -> None:
        self[station] = self.get(station, False) | during


class Scaled:
    """The stations whose ratings are set once all changes have been applied. Their outages shrink with them."""

    def __init__(self) -> None:
        self.kept: dict[str, float] = {}
        """The share that is left of each one that is retired in part."""
        self.added: set[str] = set()
        """The new candidates."""

    def require_none_of(self, stations: Iterable[str]) -> None:
        for station in sorted({*stations} & {*self.kept, *self.added}):
            raise InputError(f"found {station}, which is a candidate or retired in part, expected other stations")


def lost_mw(assets: Assets, station: str) -> np.ndarray:
    """By stage and block: what outages take, and infinite where the station is out of service."""
    is_absent = assets[OutOfService].get(station, np.zeros(len(assets.grid.times), bool))
    return np.where(is_absent[:, None], np.inf, assets[StationOutages].get(station, assets.grid.zeros()))


class Retire(Rated, Dated):
    sign: ClassVar[int] = -1
    retire: Name
    """Name or pattern of the stations to take out, whose costs are saved. A dam still passes its water."""
    keep_mw: Rating | None = None
    """Of them all together. Each keeps the same share of its rating, its outages and its costs. It may be a range."""

    @model_validator(mode="after")
    def _is_for_good(self) -> Self:
        require(self.keep_mw is None or not self.weeks, "either keep_mw or weeks")
        return self


class Outage(Dated):
    outage: Name
    """Name or pattern of the stations."""
    mw: Amount | None = None
    """What each loses, on top of its other outages. Unset: all."""


class ClearOutages(Dated):
    clear_outages: Name
    """Name or pattern of the stations whose outages are dropped. One that is retired for some weeks stays so."""


def commission(assets: Assets, station: str, change: NewStation) -> dict[str, Extent]:
    """What follows the adding of a station to its fleet."""
    during = change.during(assets.grid.times)
    assets[OutOfService].add(station, ~during)
    if change.range:
        assets[Scaled].added.add(station)
    return {station: Extent(assets.ratings_mw([station])[station], during.mean())}


def _ratings_mw(assets: Assets, pattern: str) -> dict[str, float]:
    return assets.ratings_mw(matches(pattern, "a station", assets.stations()))


def _clear(assets: Assets, change: ClearOutages) -> None:
    outages = assets[StationOutages]
    during = change.during(assets.grid.times)[:, None]
    for station in matches(change.clear_outages, "a station", assets.stations()):
        outages[station] = np.where(during, 0.0, outages.get(station, 0.0))


def _take_out(assets: Assets, change: Outage) -> None:
    out_mw = np.inf if change.mw is None else change.mw
    for station, rating_mw in _ratings_mw(assets, change.outage).items():
        if change.mw and station in assets[Scaled].added:
            raise InputError(f"found an outage in MW of {station}, which is a candidate, expected one of all of it")
        if (change.mw or 0.0) > rating_mw:
            raise InputError(f"found {change.mw:g} MW, expected at most the capacity of {station}, {rating_mw:g} MW")
        assets[StationOutages].add(assets, station, change.during(assets.grid.times), out_mw)


def _retire(assets: Assets, change: Retire) -> dict[str, Extent]:
    ratings = _ratings_mw(assets, change.retire)
    during = change.during(assets.grid.times)
    extents = {station: Extent(mw, (during & _in_service(assets, station)).mean()) for station, mw in ratings.items()}
    assets[Scaled].require_none_of(ratings)
    if change.keep_mw is not None:
        return _retire_in_part(assets, extents, most_mw(change.keep_mw))
    for station in ratings:
        assets[OutOfService].add(station, during)
    if not change.weeks:
        for station in ratings:
            del assets[OutOfService][station]
            assets[StationOutages].pop(station, None)
        for fleet in assets.fleets:
            fleet.retire(assets, list(ratings))
    return extents


def _retire_in_part(assets: Assets, whole: dict[str, Extent], keep_mw: float) -> dict[str, Extent]:
    rating_mw = sum(extent.rating_mw for extent in whole.values())
    if keep_mw > rating_mw + _ROUNDING_MW:
        raise InputError(f"found a keep_mw of {keep_mw:g}, expected at most the {rating_mw:g} MW of {', '.join(whole)}")
    kept = min(keep_mw / rating_mw, 1.0) if rating_mw else 1.0
    assets[Scaled].kept |= dict.fromkeys(whole, kept)
    return {station: own._replace(part=1 - kept, rating_at_zero_mw=own.rating_mw) for station, own in whole.items()}


def _in_service(assets: Assets, station: str) -> np.ndarray:
    """By stage: within the dates that the folder gives, and not retired by a change."""
    serving = np.ones(len(assets.grid.times), bool)
    for fleet in assets.fleets:
        if np.ndim(by_stage := fleet.capacities_mw(assets.grid).get(station, 0.0)):
            serving &= np.ravel(by_stage) > 0
    return serving & ~assets[OutOfService].get(station, np.zeros_like(serving))


def _tables(assets: Assets) -> Tables:
    parts = (
        assets.grid.by_block | {"station": station, "available_mw": np.maximum(mw - lost_mw(assets, station), 0)}
        for fleet in assets.fleets
        for station, mw in fleet.capacities_mw(assets.grid).items()
    )
    return {"availability": tidy(Availability, parts)}


def available_mw(draft: WeekDraft) -> dict[tuple[str, str], Expression]:
    """By station and block."""
    rows = draft.rows_by_block("availability", Availability, "available_mw")
    return {(row.station, row.block): row.available_mw for row in rows}


COMPONENT = Component(
    _tables, {Retire: _retire, Outage: _take_out, ClearOutages: _clear}, ratings={"availability": ["available_mw"]}
)

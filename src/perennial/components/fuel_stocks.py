"""Stocks of fuel, their deliveries, and the thermal stations that they feed."""

import logging
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from perennial.components.thermal import Thermal, Unit
from perennial.errors import InputError
from perennial.section import Section, require
from perennial.system.assets import Amount, Assets, Name, matches, named
from perennial.system.change_keys import Dated, Priced
from perennial.system.component import Columns, Component, Result, Tables, listed, tidy
from perennial.system.stocks import FUEL, Stock
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft, total
from perennial.text.names import Names

logger = logging.getLogger(__name__)

KEEPING_NZD_PER_TJ = 1e-3
"""A reward for each week. Fuel can be lost for free, so without it a policy would throw away what it has no use for."""
_UNLIMITED_YEARS = 3

Patterns = Annotated[
    list[Name], Field(min_length=1), BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


class Store(NamedTuple):
    stock: str
    initial_tj: float
    capacity_tj: float
    max_injection_tj: float
    max_withdrawal_tj: float


class Delivery(NamedTuple):
    stage: int
    stock: str
    min_tj: float
    max_tj: float


class Feed(NamedTuple):
    station: str
    stock: str


@dataclass
class FuelStores:
    by_name: dict[str, Store] = field(default_factory=dict)
    deliveries_tj: dict[str, np.ndarray] = field(default_factory=dict)
    """By stage: the least and the most."""
    feeds: dict[str, str] = field(default_factory=dict)
    """By station."""
    repeats: bool = False
    """Whether the run's weeks come round again."""


class AddFuelStock(Priced):
    add_fuel_stock: Name
    """Name of a new stock."""
    stations: Patterns
    """Name or pattern of the thermal stations that burn only from it, or a list of such."""
    capacity_tj: Amount
    """The most that it holds."""
    initial_tj: Amount = 0.0
    """What it holds at the start."""
    delivery_tj_per_week: Amount = 0.0
    """What arrives each week."""
    max_injection_tj_per_week: Amount | None = None
    """The most by which it can rise. Unset: no limit."""
    max_withdrawal_tj_per_week: Amount | None = None
    """The most by which it can fall. Unset: no limit."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require(self.initial_tj <= self.capacity_tj, "initial_tj of at most capacity_tj")
        return self


class FeedFrom(Section):
    feed_from: Name
    """Name of a fuel stock."""
    stations: Patterns
    """The thermal stations that now burn only from it, in place of any other stock."""


class ScaleDeliveries(Dated):
    scale_deliveries: Amount
    """Factor on the deliveries of fuel."""
    stock: Name = "*"
    """Name or pattern of the fuel stocks."""


def _thermal(assets: Assets, patterns: list[str]) -> list[str]:
    return [name for pattern in patterns for name in matches(pattern, "a thermal station", assets[Thermal].names())]


def _add(assets: Assets, change: AddFuelStock) -> dict[str, float]:
    stores, name, stations = assets[FuelStores], change.add_fuel_stock, _thermal(assets, change.stations)
    if Names("a fuel stock", stores.by_name).find(name):
        raise InputError(f"found {name!r}, expected a name that no fuel stock has yet")
    if fed := next((station for station in stations if station in stores.feeds), None):
        raise InputError(
            f"found {fed}, which {stores.feeds[fed]} feeds already, expected stations without a stock; "
            "model.fuel_stocks: false drops the folder's own"
        )
    rates = (inf if tj is None else tj for tj in (change.max_injection_tj_per_week, change.max_withdrawal_tj_per_week))
    stores.by_name[name] = Store(name, change.initial_tj, change.capacity_tj, *rates)
    stores.deliveries_tj[name] = np.full((len(assets.grid.times), 2), change.delivery_tj_per_week)
    stores.feeds |= dict.fromkeys(stations, name)
    return {name: 0.0}


def _feed(assets: Assets, change: FeedFrom) -> None:
    stores = assets[FuelStores]
    name = named(change.feed_from, Names("a fuel stock", stores.by_name))
    stores.feeds |= dict.fromkeys(_thermal(assets, change.stations), name)


def _scale(assets: Assets, change: ScaleDeliveries) -> None:
    during, factor = change.during(assets.grid.times), change.scale_deliveries
    for name in matches(change.stock, "a fuel stock", deliveries := assets[FuelStores].deliveries_tj):
        deliveries[name][during] = deliveries[name][during] * factor if factor else 0.0  # some have no limit


def _tables(assets: Assets) -> Tables:
    """A stock that feeds nothing, as its stations have retired, is left out."""
    stores, fuels = assets[FuelStores], assets[Thermal].units.set_index("station").fuel
    feeds = [Feed(station, stock) for station, stock in stores.feeds.items() if station in fuels]
    used = {stock: stores.deliveries_tj[stock] for _, stock in feeds}
    for name in used:
        if len(burnt := sorted({fuels[station] for station, stock in feeds if stock == name})) > 1:
            logger.warning(f"the fuel stock {name} feeds stations of different fuels: {', '.join(burnt)}")
    weekly = (assets.grid.weekly | {"stock": name, "min_tj": tj[:, 0], "max_tj": tj[:, 1]} for name, tj in used.items())
    return {
        "fuel_stocks": listed(Store, (_limited(stores, name) for name in used)),
        "fuel_deliveries": tidy(Delivery, weekly),
        "fuel_feeds": listed(Feed, feeds),
    }


def _limited(stores: FuelStores, name: str) -> Store:
    """A state needs a limit. That of all the fuel there is changes nothing in a finite run."""
    store, most_tj = stores.by_name[name], stores.deliveries_tj[name][:, 1]
    if isfinite(store.capacity_tj):
        return store
    if not np.isfinite(most_tj).all():
        raise InputError(f"fuel_storages.csv: found no limit on {name} or on its deliveries, expected one on either")
    capacity_tj = store.initial_tj + most_tj.sum() * (_UNLIMITED_YEARS if stores.repeats else 1)
    if stores.repeats:
        logger.warning(
            f"the fuel stock {name} has no capacity, so it holds at most its start and {_UNLIMITED_YEARS} years' "
            f"deliveries, {capacity_tj:,.0f} TJ"
        )
    return store._replace(capacity_tj=capacity_tj)


def _stocks(system: System) -> list[Stock]:
    """A TJ is worth what the stations that it feeds make of it at full output."""
    units, stocks = {unit.station: unit for unit in system.rows("thermal", Unit)}, []
    for store in system.rows("fuel_stocks", Store):
        fed = [units[feed.station] for feed in system.rows("fuel_feeds", Feed) if feed.stock == store.stock]
        gj_per_hour = sum(unit.capacity_mw * unit.heat_rate_gj_per_mwh for unit in fed)
        gwh_per_tj = sum(unit.capacity_mw for unit in fed) / gj_per_hour if gj_per_hour else 0.0
        stocks.append(
            Stock(store.stock, FUEL, "tj", store.initial_tj, 0.0, [store.capacity_tj] * system.stages, gwh_per_tj)
        )
    return stocks


def _equations(draft: WeekDraft) -> None:
    """What is left over is lost for free, so the largest delivery is as good as any."""
    deliveries = {row.stock: row for row in draft.rows("fuel_deliveries", Delivery)}
    for store in draft.rows("fuel_stocks", Store):
        name, start, end = store.stock, draft.start[store.stock], draft.end[store.stock]
        burn_tj = total(draft.burn_tj[feed.station] for feed in draft.rows("fuel_feeds", Feed) if feed.stock == name)
        _, _, least_tj, most_tj = deliveries[name]
        if isfinite(most_tj):
            draft.require("fuel_stock", name, start - end - burn_tj >= -most_tj)
        if store.max_injection_tj < min(most_tj, store.capacity_tj):
            draft.require("injection", name, end - start <= store.max_injection_tj)
        if store.max_withdrawal_tj < store.capacity_tj:
            draft.require("withdrawal", name, start - end <= store.max_withdrawal_tj)
        draft.tie_breaks_nzd.append(-KEEPING_NZD_PER_TJ * end)
        draft.sell(name, ("fuel_stock", name), start - end)
        for quantity, amount in zip(_RESULT.quantities, (start, least_tj, burn_tj, end), strict=False):
            draft.reports[quantity, name] = amount


def _columns(read: Columns) -> Columns:
    """The delivery is the least of its range that covers what was burnt and stored."""
    used_tj = read["stock_tj"] - read["start_tj"] + read["burn_tj"]
    delivery_tj = np.maximum(used_tj, read["least_tj"])
    return {
        "start_tj": read["start_tj"],
        "delivery_tj": delivery_tj,
        "burn_tj": read["burn_tj"],
        "lost_tj": delivery_tj - used_tj,
        "stock_tj": read["stock_tj"],
        "value_nzd_per_gj": read["worth_nzd"] / 1000,
    }


_RESULT = Result("fuel_stocks", ["stock"], ["start_tj", "least_tj", "burn_tj", "stock_tj", "worth_nzd"], _columns)
COMPONENT = Component(
    _tables,
    {AddFuelStock: _add, FeedFrom: _feed, ScaleDeliveries: _scale},
    _equations,
    _stocks,
    results=[_RESULT],
    start_column=("fuel_stocks", "initial_tj"),
)

"""Stocks of fuel, their deliveries, and the thermal stations that they feed."""

import logging
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from perennial.components.thermal import FUEL_COST, Thermal, Unit
from perennial.errors import InputError
from perennial.section import Section, require
from perennial.system.assets import Amount, Assets, Fleet, Name, matches, named
from perennial.system.calendar import HOURS_PER_WEEK, WEEKS_PER_YEAR
from perennial.system.change_keys import Dated, Extent, Priced
from perennial.system.component import Component, Tables, listed, tidy
from perennial.system.declared import WORTH, Columns, ResultTable
from perennial.system.stocks import FUEL, Stock
from perennial.system.system import System
from perennial.system.week_draft import Expression, WeekDraft, total
from perennial.text.names import Names

logger = logging.getLogger(__name__)

KEEPING_NZD_PER_TJ = 1e-3
"""A reward for each week. Fuel can be lost for free, so without it a policy would throw away what it has no use for."""
_UNLIMITED_YEARS = 3
_UNLIMITED_KEEPING_NZD = 0.1
"""The most that the reward is for a stock without a real limit, where it would else add up to a visible cost."""
_FAR_YEARS = 10
"""A capacity that neither deliveries could fill nor the stations empty in this time, such as 9,999,999, means none."""
_HOURS_PER_YEAR = HOURS_PER_WEEK * WEEKS_PER_YEAR
_LEAST_HOURS_OF_BURN = 24
"""No weekly model would state less fuel than this, so such a number is likely to be in PJ."""

Patterns = Annotated[
    list[Name], Field(min_length=1), BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


class Store(NamedTuple):
    stock: str
    initial_tj: float
    capacity_tj: float
    max_injection_tj: float
    max_withdrawal_tj: float
    keeping_nzd_per_tj: float = KEEPING_NZD_PER_TJ
    holding_nzd_per_tj: float = 0.0
    """For each week."""


class Delivery(NamedTuple):
    stage: int
    stock: str
    min_tj: float
    max_tj: float


class Offer(NamedTuple):
    stage: int
    stock: str
    offer: int
    max_tj: float
    premium_nzd_per_gj: float


class Feed(NamedTuple):
    station: str
    stock: str


@dataclass
class FuelStores(Fleet):
    """It has no stations of its own, but hears of those that retire."""

    by_name: dict[str, Store] = field(default_factory=dict)
    deliveries_tj: dict[str, np.ndarray] = field(default_factory=dict)
    """By stage: the least and the most."""
    feeds: dict[str, str] = field(default_factory=dict)
    """By station."""
    repeats: bool = False
    """Whether the run's weeks come round again."""
    fed_until_retired: dict[str, str] = field(default_factory=dict)
    offers: list[tuple[str, np.ndarray, float]] = field(default_factory=list)
    """A stock, the most that can be bought for it by stage, and the premium."""

    def names(self) -> list[str]:
        return []

    def most_gain_tj(self, stock: str) -> np.ndarray:
        """By stage: all that can be delivered and bought."""
        return self.deliveries_tj[stock][:, 1] + sum(most_tj for own, most_tj, _ in self.offers if own == stock)

    def retire(self, assets: Assets, names: list[str]) -> None:
        self.fed_until_retired |= {station: self.feeds.pop(station) for station in names if station in self.feeds}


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
    holding_nzd_per_gj_year: Amount = 0.0
    """What it costs to keep a GJ in it for a year."""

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


class BuyFuel(Dated):
    buy_fuel: Name
    """Name of the fuel stock that more can be bought for. Repeat the change for dearer tranches."""
    max_tj_per_week: Amount
    """The most that can be bought."""
    premium_nzd_per_gj: Amount
    """Paid on purchase. The fuel's own price is still paid when it is burnt."""


class HoldFuel(Section):
    hold_fuel: Name
    """Name or pattern of the fuel stocks that cost money to keep."""
    holding_nzd_per_gj_year: Amount
    """What it costs to keep a GJ for a year."""


def _thermal(assets: Assets, patterns: list[str]) -> list[str]:
    return [name for pattern in patterns for name in matches(pattern, "a thermal station", assets[Thermal].names())]


def _add(assets: Assets, change: AddFuelStock) -> dict[str, Extent]:
    stores = assets[FuelStores]
    name = change.add_fuel_stock
    stations = _thermal(assets, change.stations)
    if Names("a fuel stock", stores.by_name).find(name):
        raise InputError(f"found {name!r}, expected a name that no fuel stock has yet")
    if fed := next((station for station in stations if station in stores.feeds), None):
        raise InputError(
            f"found {fed}, which {stores.feeds[fed]} feeds already, expected stations without a stock; "
            "model.fuel_stocks: false drops the folder's own"
        )
    rates = (inf if tj is None else tj for tj in (change.max_injection_tj_per_week, change.max_withdrawal_tj_per_week))
    stores.by_name[name] = Store(name, change.initial_tj, change.capacity_tj, *rates)
    _set_holding_cost(stores, name, change.holding_nzd_per_gj_year)
    stores.deliveries_tj[name] = np.full((len(assets.grid.times), 2), change.delivery_tj_per_week)
    stores.feeds |= dict.fromkeys(stations, name)
    return {name: Extent()}


def _feed(assets: Assets, change: FeedFrom) -> None:
    stores = assets[FuelStores]
    name = named(change.feed_from, Names("a fuel stock", stores.by_name))
    stores.feeds |= dict.fromkeys(_thermal(assets, change.stations), name)


def _scale(assets: Assets, change: ScaleDeliveries) -> None:
    during = change.during(assets.grid.times)
    factor = change.scale_deliveries
    for name in matches(change.stock, "a fuel stock", deliveries := assets[FuelStores].deliveries_tj):
        deliveries[name][during] = deliveries[name][during] * factor if factor else 0.0  # some have no limit


def _buy(assets: Assets, change: BuyFuel) -> None:
    stores = assets[FuelStores]
    name = named(change.buy_fuel, Names("a fuel stock", stores.by_name))
    stores.offers.append((name, change.max_tj_per_week * change.during(assets.grid.times), change.premium_nzd_per_gj))


def _hold(assets: Assets, change: HoldFuel) -> None:
    stores = assets[FuelStores]
    for name in matches(change.hold_fuel, "a fuel stock", stores.by_name):
        _set_holding_cost(stores, name, change.holding_nzd_per_gj_year)


def _set_holding_cost(stores: FuelStores, name: str, nzd_per_gj_year: float) -> None:
    stores.by_name[name] = stores.by_name[name]._replace(holding_nzd_per_tj=1000 * nzd_per_gj_year / WEEKS_PER_YEAR)


def _tables(assets: Assets) -> Tables:
    """A stock that feeds nothing, as its stations have retired, is left out."""
    stores = assets[FuelStores]
    units = assets[Thermal].units
    feeds = [Feed(station, stock) for station, stock in stores.feeds.items()]
    used = {stock: stores.deliveries_tj[stock] for _, stock in feeds}
    limited = []
    for name in used:
        fed = units[units.station.map(stores.feeds) == name]
        if fed.fuel.nunique() > 1:
            logger.warning(f"the fuel stock {name} feeds stations of different fuels: {', '.join(sorted({*fed.fuel}))}")
        burn_tj_per_hour = fed.capacity_mw @ fed.heat_rate_gj_per_mwh / 1000
        _warn_of_small_amounts(stores, name, burn_tj_per_hour)
        limited.append(_limited(stores, name, burn_tj_per_hour))
    _warn_of_unfed_stations(stores, assets[Thermal])
    weekly = (assets.grid.weekly | {"stock": name, "min_tj": tj[:, 0], "max_tj": tj[:, 1]} for name, tj in used.items())
    offers = (
        assets.grid.weekly | {"stock": name, "offer": number, "max_tj": most_tj, "premium_nzd_per_gj": premium}
        for number, (name, most_tj, premium) in enumerate(stores.offers, start=1)
        if name in used
    )
    return {
        "fuel_stocks": listed(Store, limited),
        "fuel_deliveries": tidy(Delivery, weekly),
        "fuel_offers": tidy(Offer, offers),
        "fuel_feeds": listed(Feed, feeds),
    }


def _warn_of_small_amounts(stores: FuelStores, name: str, burn_tj_per_hour: float) -> None:
    amounts_tj = {
        "holds": stores.by_name[name].capacity_tj,
        "gets in a year": stores.most_gain_tj(name).mean() * WEEKS_PER_YEAR,
        "may gain in a year": stores.by_name[name].max_injection_tj * WEEKS_PER_YEAR,
        "may give in a year": stores.by_name[name].max_withdrawal_tj * WEEKS_PER_YEAR,
    }
    for verb, tj in amounts_tj.items():
        if 0 < tj < _LEAST_HOURS_OF_BURN * burn_tj_per_hour:
            logger.warning(
                f"the fuel stock {name} {verb} {tj:.3g} TJ, which its stations burn in {tj / burn_tj_per_hour:.2g} "
                "hours; if its numbers are in PJ, multiply them by 1,000"
            )


def _warn_of_unfed_stations(stores: FuelStores, thermal: Thermal) -> None:
    """A station without a stock has all the fuel that it wants, which is wrong where the folder's all have one."""
    sources = stores.fed_until_retired | stores.feeds
    for station, fuel in zip(thermal.units.station, thermal.units.fuel, strict=True):
        of_peers = {sources.get(peer) for peer, own in thermal.listed_fuels.items() if own == fuel}
        if station in thermal.added and station not in stores.feeds and of_peers and None not in of_peers:
            stock = min(map(str, of_peers))
            logger.warning(
                f"{station} gets all the {fuel} that it wants, though the folder's stations draw theirs from a stock; "
                f"to limit it, add the change {{feed_from: {stock}, stations: {station}}}"
            )


def _limited(stores: FuelStores, name: str, burn_tj_per_hour: float) -> Store:
    """A state needs a limit. That of all the fuel there is changes nothing in a finite run."""
    store = stores.by_name[name]
    most_tj = stores.most_gain_tj(name)
    yearly_tj = WEEKS_PER_YEAR * most_tj[np.isfinite(most_tj)].sum() / len(most_tj)
    if store.capacity_tj <= store.initial_tj + _FAR_YEARS * max(yearly_tj, _HOURS_PER_YEAR * burn_tj_per_hour):
        return store
    capacity_tj = min(store.capacity_tj, store.initial_tj + most_tj.sum() * (_UNLIMITED_YEARS if stores.repeats else 1))
    if not isfinite(capacity_tj):
        raise InputError(f"fuel_storages.csv: found no limit on {name} or on its deliveries, expected one on either")
    if stores.repeats and capacity_tj < store.capacity_tj:
        logger.warning(
            f"the fuel stock {name} has no capacity within reach, so it holds at most its start and "
            f"{_UNLIMITED_YEARS} years' deliveries, {capacity_tj:,.0f} TJ"
        )
    keeping_nzd_per_tj = min(KEEPING_NZD_PER_TJ, _UNLIMITED_KEEPING_NZD / (capacity_tj or 1.0))
    return store._replace(capacity_tj=capacity_tj, keeping_nzd_per_tj=keeping_nzd_per_tj)


def _stocks(system: System) -> list[Stock]:
    """A TJ is worth what the stations that it feeds make of it at full output."""
    units = {unit.station: unit for unit in system.rows("thermal", Unit)}
    stocks = []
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
        name = store.stock
        start = draft.start[name]
        end = draft.end[name]
        burn_tj = total(draft.burn_tj[feed.station] for feed in draft.rows("fuel_feeds", Feed) if feed.stock == name)
        _, _, least_tj, most_tj = deliveries[name]
        offers = [offer for offer in draft.rows("fuel_offers", Offer) if offer.stock == name and isfinite(most_tj)]
        bought_tj = total(_bought_tj(draft, offer) for offer in offers)
        if isfinite(most_tj):
            draft.require("fuel_stock", name, start - end - burn_tj + bought_tj >= -most_tj)
        if store.max_injection_tj < min(most_tj + sum(offer.max_tj for offer in offers), store.capacity_tj):
            draft.require("injection", name, end - start <= store.max_injection_tj)
        if store.max_withdrawal_tj < store.capacity_tj:
            draft.require("withdrawal", name, start - end <= store.max_withdrawal_tj)
        draft.tie_breaks_nzd.append(-store.keeping_nzd_per_tj * end)
        draft.charge_stock(name, FUEL_COST, store.holding_nzd_per_tj, end)
        draft.sell(name, ("fuel_stock", name), start - end + bought_tj)
        draft.report(name, start_tj=start, least_tj=least_tj, bought_tj=bought_tj, burn_tj=burn_tj, stock_tj=end)


def _bought_tj(draft: WeekDraft, offer: Offer) -> Expression:
    amount_tj = draft.segment("bought_tj", (offer.stock, offer.offer), offer.max_tj)
    draft.charge_stock(offer.stock, FUEL_COST, 1000 * offer.premium_nzd_per_gj, amount_tj)
    return amount_tj


def _columns(read: Columns) -> Columns:
    """The delivery is the least of its range that covers what was burnt and stored."""
    used_tj = read["stock_tj"] - read["start_tj"] + read["burn_tj"]
    # Without a premium, the LP may buy what it then loses.
    bought_tj = np.clip(used_tj - read["least_tj"], 0.0, read["bought_tj"].clip(min=0))
    delivery_tj = np.maximum(used_tj - bought_tj, read["least_tj"])
    return {
        "start_tj": read["start_tj"],
        "delivery_tj": delivery_tj,
        "burn_tj": read["burn_tj"],
        "lost_tj": delivery_tj + bought_tj - used_tj,
        "stock_tj": read["stock_tj"],
        "value_nzd_per_gj": read[WORTH] / 1000,
        "bought_tj": bought_tj,
    }


_QUANTITIES = ["start_tj", "least_tj", "bought_tj", "burn_tj", "stock_tj", WORTH]
COMPONENT = Component(
    _tables,
    {AddFuelStock: _add, FeedFrom: _feed, ScaleDeliveries: _scale, BuyFuel: _buy, HoldFuel: _hold},
    _equations,
    costs=[FUEL_COST],
    stocks=_stocks,
    results=[ResultTable("fuel_stocks", ["stock"], _QUANTITIES, _columns)],
    start_column=("fuel_stocks", "initial_tj"),
)

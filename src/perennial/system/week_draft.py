"""A week's Pyomo model while the components state it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple, TypeVar

from perennial.errors import InputError
from perennial.system.calendar import Block
from perennial.system.candidates import NO_CANDIDATE, Candidate, candidate_places
from perennial.system.declared import Cost, Station
from perennial.system.factors import UNITY, series_name
from perennial.system.hours import ONE, BlockMean, block_hours
from perennial.system.model_keys import Model
from perennial.system.stocks import Stock
from perennial.system.system import Row, System
from perennial.text.names import suggestion

Fact = TypeVar("Fact")
Variable = Any
Expression = Any
ByBlock = dict[str, Expression]
ByPlaceAndBlock = dict[tuple[str, str], list[Expression]]
Label = tuple[str, ...]
"""A quantity, then the names of what it is measured at."""

SOLD = "sold"
GENERATION = "generation_gwh"
FUEL_BURNT = "fuel_tj"
EMISSIONS = "emissions_t"
RUNNING_COST = "running_cost_nzd"
POWER_BALANCE = "balance"
"""The constraint whose dual is the price of power."""


class DeclarationError(ValueError):
    """A component's equations use a name that it does not declare, or leave out one that it does."""


class Declared(NamedTuple):
    """By the component that is stating its equations."""

    costs: Sequence[Cost] = ()
    stations: Sequence[Station] = ()
    quantities: Sequence[str] = ()


class Uncertain(NamedTuple):
    """A value that the outcome sets: that of a series, such as a catchment's inflow, but no more than `most`."""

    series: str
    most: float
    candidate: int = NO_CANDIDATE
    """The place of one whose chosen share multiplies it."""


class WeekDraft:
    """`shared` lasts from week to week, and holds what is worked out only once."""

    def __init__(self, system: System, settings: Model, stocks: Sequence[Stock], stage: int, shared: dict) -> None:
        from pyomo import core  # slow to load, and only building needs it

        self._system = system
        self._settings = settings
        self._shared = shared
        self._pyomo = core
        self.stocks = stocks
        self.stage = stage
        blocks = self.rows("hours", Block)
        self.year = blocks[0].year
        self.week = blocks[0].week
        self.follows_hours = settings.blocks is not None
        """Whether the blocks are by net load, so that each outcome says which hours they hold."""
        self.hours = {row.block: row.hours for row in blocks}
        self._folder_blocks = [row.block for row in blocks if row.hours]
        if settings.blocks:
            self.hours = block_hours(sum(self.hours.values()), settings.blocks)
        self._series: dict[Uncertain, Variable] = {}
        self._candidate_places = self.once(_candidate_places)
        self.model = core.ConcreteModel(name=f"{self.year} week {self.week}")
        self.uncertain: list[tuple[Variable, Uncertain]] = []
        self.limits: list[tuple[Variable, Expression]] = []
        """The upper bounds that the outcome sets."""
        self.declared = Declared()
        self.costs_nzd: dict[Cost, list[Expression]] = defaultdict(list)
        self.reports: dict[Label, Expression] = {}
        self.start = {s.name: self.variable(f"start_{s.unit}", s.name, None) for s in stocks}
        self.end = {s.name: self.variable(f"end_{s.unit}", s.name, s.least, s.most[stage - 1]) for s in stocks}
        self.inflow_cumecs: dict[str, Expression] = {}
        self.burn_tj: dict[str, Expression] = {}
        self.tie_breaks_nzd: list[Expression] = []
        """Rewards too small to count as costs."""
        # What the components bring to the balances of water and of power.
        self.net_cumecs: ByPlaceAndBlock = defaultdict(list)
        self.generation_mw: ByPlaceAndBlock = defaultdict(list)
        self.net_import_mw: ByPlaceAndBlock = defaultdict(list)
        self.lost_load_mw: ByPlaceAndBlock = defaultdict(list)

    def once(self, work: Callable[[System, Model], Fact]) -> Fact:
        """What holds for every week."""
        if work not in self._shared:
            self._shared[work] = work(self._system, self._settings)
        return self._shared[work]

    def rows(self, table: str, kind: type[Row]) -> list[Row]:
        """This week's, or all of a table that has no stages."""
        if table not in self._shared:
            self._shared[table] = by_stage = defaultdict(list)
            for row in self._system.rows(table, kind):
                by_stage[getattr(row, "stage", None)].append(row)
        return self._shared[table][self.stage] or self._shared[table][None]

    def rows_by_block(self, table: str, kind: type[Row], amount: str) -> list[Row]:
        """As `rows`, for a table by the folder's blocks. That column of it is `spread`, as the row's station's."""
        rows: list[Any] = self.rows(table, kind)
        if not (self.follows_hours or self._candidate_places):
            return rows
        amounts: dict[Any, dict[str, float]] = defaultdict(dict)
        for row in rows:
            amounts[row._replace(block="", **{amount: 0.0})][row.block] = getattr(row, amount)
        return [
            row._replace(block=block, **{amount: own})
            for row, by_block in amounts.items()
            for block, own in self.spread(by_block, asset=getattr(row, "station", "")).items()
        ]

    def spread(
        self, by_folder_block: Mapping[str, float], kind: str = ONE, subject: str = "", asset: str = ""
    ) -> ByBlock:
        """For each of the model's blocks: the mean over its hours of the folder's amount, times an hourly series.

        The amounts of an asset that is a candidate are those at its most, and shrink to what is chosen.
        """
        if not self.follows_hours:
            names = {block: UNITY if kind == ONE else series_name(subject, block) for block in self.hours}
            return {block: _times(by_folder_block[block], self.series(name, asset)) for block, name in names.items()}
        amounts = {block: by_folder_block.get(block, 0.0) for block in self._folder_blocks}
        if len(distinct := set(amounts.values())) == 1:
            if kind == ONE:
                return dict.fromkeys(self.hours, _times(distinct.pop(), self.chosen_share(asset)))
            amounts = {"": distinct.pop()}
        return {
            block: total(
                amount * self.series(BlockMean(subject, block, kind, within).name, asset)
                for within, amount in amounts.items()
                if amount
            )
            for block in self.hours
        }

    def series(self, name: str, asset: str = "") -> Expression:
        """The outcome's value of it, times the share that is chosen of the asset."""
        source = Uncertain(name, inf, self._candidate_places.get(asset, NO_CANDIDATE))
        if source == Uncertain(UNITY, inf):
            return 1.0
        if source not in self._series:
            self._series[source] = self.given("series", len(self._series), source)
        return self._series[source]

    def chosen_share(self, asset: str) -> Expression:
        """Of a candidate's most. It is 1 for any other asset."""
        return self.series(UNITY, asset)

    def candidate_of(self, asset: str) -> Candidate | None:
        place = self._candidate_places.get(asset)
        return None if place is None else self.rows("candidates", Candidate)[place]

    def variable(self, name: str, index: Any, lower: float | None = 0.0, upper: float | None = None) -> Variable:
        if self.model.component(name) is None:
            self.model.add_component(name, self._pyomo.Var(self._pyomo.Any, dense=False))
        variable = self.model.component(name)[index]
        variable.bounds = lower, upper
        return variable

    def segment(self, name: str, index: Any, width: Expression) -> Expression:
        """A variable between 0 and `width`, which the outcome may set. A width of 0 needs none, and gives 0."""
        if not isinstance(width, int | float):
            self.limits.append((variable := self.variable(name, index), width))
            return variable
        return self.variable(name, index, 0.0, width) if width > 0 else 0.0

    def given(self, name: str, index: Any, source: Uncertain) -> Variable:
        variable = self.variable(name, index, None)
        self.uncertain.append((variable, source))
        return variable

    def require(self, name: str, index: Any, relation: Expression) -> None:
        if relation is True:
            return
        if relation is False:
            raise InputError(f"{self.model.name}: nothing can satisfy the {name} constraint at {index}")
        if self.model.component(name) is None:
            self.model.add_component(name, self._pyomo.Constraint(self._pyomo.Any))
        self.model.component(name)[index] = relation

    def station(self, name: str, node: str) -> "StationDraft":
        for station in self.declared.stations:
            if (station.station, station.node) == (name, node):
                return StationDraft(self, station)
        known = [f"{station.station} at {station.node}" for station in self.declared.stations]
        raise DeclarationError(f"found {name} at {node}, expected one of the component's `stations`: {known}")

    def charge_system(self, cost: Cost, price: float, amount: Expression) -> None:
        """A cost that is no station's, such as a penalty. A station's own go through `station(...).charge`."""
        if cost not in self.declared.costs:
            raise DeclarationError(f"found the cost {cost!r}, expected one of the component's `costs`")
        if price and not _is_zero(amount):
            self.costs_nzd[cost].append(price * amount)

    def charge_stock(self, name: str, cost: Cost, price: float, amount: Expression) -> None:
        """It is the stock's running cost. A station may have the same name, so the stock's kind is reported too."""
        self.charge_system(cost, price, amount)
        if price:
            kind = next(stock.kind for stock in self.stocks if stock.name == name)
            self.add_to_report((RUNNING_COST, name, kind), price * amount)

    def carry(self, origin: str, destination: str, block: str, cumecs: Expression) -> None:
        self.net_cumecs[origin, block].append(-cumecs)
        self.net_cumecs[destination, block].append(cumecs)

    def sell(self, asset: str, row: Label, amount: Expression) -> None:
        """`amount` is the asset's part of that constraint, whose dual is then its price."""
        self.add_to_report((SOLD, asset, *row), amount)

    def report(self, *key: str, **amounts: Expression) -> None:
        """Carry quantities into the simulation. Amounts for the same key add up."""
        for quantity, amount in amounts.items():
            if quantity not in self.declared.quantities:
                raise DeclarationError(
                    f"found the quantity {quantity!r}, expected one of the component's `results` or `reports`"
                    + suggestion(quantity, self.declared.quantities)
                )
            self.add_to_report((quantity, *key), amount)

    def add_to_report(self, label: Label, amount: Expression) -> None:
        self.reports[label] = self.reports[label] + amount if label in self.reports else amount

    def over_week(self, by_block: Mapping[str, Expression], factor: float = 1.0) -> Expression:
        """factor x the sum over blocks of hours x rate."""
        return total(factor * self.hours[block] * rate for block, rate in by_block.items())


class StationDraft:
    """One station's part of a week. Its generation, revenue and running cost follow from what it does here."""

    def __init__(self, draft: WeekDraft, station: Station) -> None:
        self._draft = draft
        self._station = station
        self._key = station.station, station.node, station.kind

    def supply(self, block: str, power_mw: Expression) -> None:
        """To its node. It is negative where the station draws power."""
        self._draft.generation_mw[self._station.node, block].append(power_mw)
        self._draft.sell(self._station.station, (POWER_BALANCE, self._station.node, block), power_mw)
        self._draft.add_to_report((GENERATION, *self._key), self._draft.hours[block] / 1000 * power_mw)

    def charge(self, cost: Cost, price: float, amount: Expression) -> None:
        self._draft.charge_system(cost, price, amount)
        if price:
            self._draft.add_to_report((RUNNING_COST, self._station.station), price * amount)

    def burn(self, fuel_tj: Expression, emissions_t: Expression) -> None:
        self._draft.burn_tj[self._station.station] = fuel_tj
        self._draft.add_to_report((FUEL_BURNT, *self._key), fuel_tj)
        self._draft.add_to_report((EMISSIONS, *self._key), emissions_t)


def _candidate_places(system: System, settings: Model) -> dict[str, int]:
    return candidate_places(system)


def _times(amount: float, factor: Expression) -> Expression:
    return amount * factor if amount else 0.0


def _is_zero(amount: Expression) -> bool:
    return isinstance(amount, float) and amount == 0


def total(terms: Iterable[Expression]) -> Expression:
    return sum(terms, 0.0)

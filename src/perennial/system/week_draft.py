"""A week's Pyomo model while the components state it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from perennial.errors import InputError
from perennial.system.calendar import Block
from perennial.system.model_keys import Model
from perennial.system.stocks import Stock
from perennial.system.system import Row, System

Fact = TypeVar("Fact")
Variable = Any
Expression = Any
ByBlock = dict[str, Expression]
ByPlaceAndBlock = dict[tuple[str, str], list[Expression]]

COST_PARTS = ("fuel", "carbon", "om", "lost_load", "flow_penalty", "contingent_storage")


class Uncertain(NamedTuple):
    """A value that the outcome sets: that of a series, such as a catchment's inflow, but no more than `most`."""

    series: str
    most: float


class WeekDraft:
    """`shared` lasts from week to week, and holds what is worked out only once."""

    def __init__(self, system: System, settings: Model, stocks: Sequence[Stock], stage: int, shared: dict) -> None:
        from pyomo import core  # slow to load, and only building needs it

        self._system, self._settings, self._shared, self._pyomo = system, settings, shared, core
        self.stocks, self.stage = stocks, stage
        blocks = self.rows("hours", Block)
        self.year, self.week, self.hours = blocks[0].year, blocks[0].week, {row.block: row.hours for row in blocks}
        self.model = core.ConcreteModel(name=f"{self.year} week {self.week}")
        self.uncertain: list[tuple[Variable, Uncertain]] = []
        self.costs_nzd: dict[str, list[Expression]] = {part: [] for part in COST_PARTS}
        self.reports: dict[tuple[str, ...], Expression] = {}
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
        return (
            self._shared[work]
            if work in self._shared
            else self._shared.setdefault(work, work(self._system, self._settings))
        )

    def rows(self, table: str, kind: type[Row]) -> list[Row]:
        """This week's, or all of a table that has no stages."""
        if table not in self._shared:
            self._shared[table] = by_stage = defaultdict(list)
            for row in self._system.rows(table, kind):
                by_stage[getattr(row, "stage", None)].append(row)
        return self._shared[table][self.stage] or self._shared[table][None]

    def variable(self, name: str, index: Any, lower: float | None = 0.0, upper: float | None = None) -> Variable:
        if self.model.component(name) is None:
            self.model.add_component(name, self._pyomo.Var(self._pyomo.Any, dense=False))
        variable = self.model.component(name)[index]
        variable.bounds = lower, upper
        return variable

    def segment(self, name: str, index: Any, width: float) -> Expression:
        """A variable between 0 and `width`; plain 0 where that is 0, which keeps the LP small."""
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

    def charge(self, part: str, price: float, amount: Expression) -> None:
        if price and not isinstance(amount, float):
            self.costs_nzd[part].append(price * amount)

    def carry(self, origin: str, destination: str, block: str, cumecs: Expression) -> None:
        self.net_cumecs[origin, block].append(-cumecs)
        self.net_cumecs[destination, block].append(cumecs)

    def supply(self, station: str, node: str, block: str, power_mw: Expression) -> None:
        self.generation_mw[node, block].append(power_mw)
        self.sell(station, ("balance", node, block), power_mw)

    def sell(self, asset: str, row: tuple[str, ...], amount: Expression) -> None:
        """`amount` is the asset's part of that constraint, whose dual is then its price."""
        self.reports["sold", asset, *row] = amount

    def add_to_report(self, label: tuple[str, ...], amount: Expression) -> None:
        self.reports[label] = self.reports.get(label, 0.0) + amount

    def over_week(self, by_block: Mapping[str, Expression], factor: float = 1.0) -> Expression:
        """factor x the sum over blocks of hours x rate."""
        return total(factor * self.hours[block] * rate for block, rate in by_block.items())


def total(terms: Iterable[Expression]) -> Expression:
    return sum(terms, 0.0)

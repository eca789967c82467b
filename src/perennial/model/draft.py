"""A week's model while it is being stated."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from perennial.errors import InputError
from perennial.model.compiled import Label
from perennial.model.compiler import Expression, Variable
from perennial.model.modelling import AnyIndex, ConcreteModel, Constraint, Var

COST_PARTS = ("fuel", "carbon", "om", "lost_load", "flow_penalty", "contingent_storage")

Rows = list[Any]
"""Rows of one of the system's tables, as named tuples."""


class Uncertain(NamedTuple):
    """A flow that the outcome sets: the catchment's inflow, but no more than `most_cumecs`."""

    catchment: str
    most_cumecs: float


@dataclass
class Draft:
    hours: dict[str, float]
    model: ConcreteModel = field(default_factory=ConcreteModel)
    uncertain: list[tuple[Variable, Uncertain]] = field(default_factory=list)
    costs_nzd: dict[str, list[Expression]] = field(default_factory=lambda: {part: [] for part in COST_PARTS})
    generation_mw: dict[tuple[str, str], list[Expression]] = field(default_factory=lambda: defaultdict(list))
    """By node and block."""
    reports: dict[Label, Expression] = field(default_factory=dict)

    def variable(self, name: str, index: Any, lower: float | None = 0.0, upper: float | None = None) -> Variable:
        if self.model.component(name) is None:
            self.model.add_component(name, Var(AnyIndex, dense=False))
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
            self.model.add_component(name, Constraint(AnyIndex))
        self.model.component(name)[index] = relation

    def charge(self, part: str, price: float, amount: Expression) -> None:
        if price and not isinstance(amount, float):
            self.costs_nzd[part].append(price * amount)

    def add_to_report(self, label: Label, amount: Expression) -> None:
        self.reports[label] = self.reports.get(label, 0.0) + amount

    def over_week(self, by_block: Mapping[str, Expression], factor: float = 1.0) -> Expression:
        """factor x the sum over blocks of hours x rate."""
        return total(factor * self.hours[block] * rate for block, rate in by_block.items())


def total(terms: Iterable[Expression]) -> Expression:
    return sum(terms, 0.0)

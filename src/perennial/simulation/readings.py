"""What the model reports of some simulated years, as arrays by year, stage and name."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Self

import numpy as np

from perennial.arrays import Floats
from perennial.components.all import COMPONENTS
from perennial.engine.compiler.compiled import Label
from perennial.model.case import Case
from perennial.simulation.following import Decided
from perennial.system.declared import WORTH
from perennial.system.week_draft import EMISSIONS, FUEL_BURNT, GENERATION, RUNNING_COST, SOLD

SURPLUS = "surplus_gwh"
_DUAL = "dual"
_QUANTITIES = {SOLD, GENERATION, FUEL_BURNT, EMISSIONS, RUNNING_COST, WORTH, SURPLUS, "cost_nzd"}
_QUANTITIES |= {name for component in COMPONENTS for name in component.quantities}


class Readings:
    def __init__(self, case: Case, years: int, stages: Iterable[Decided]) -> None:
        self.shape = years, len(case.weeks)
        self.start, self.end, self.worth_nzd = np.zeros((3, *self.shape, len(case.stocks)))
        """By stock, in its own unit; the last is that of one more unit."""
        self.future_nzd = np.zeros(self.shape)
        self.outcome = np.zeros(self.shape, np.int64)

        duals = [[(_DUAL, *row) for row in week.model.row_labels] for week in case.weeks]
        worth = [(WORTH, stock.name) for stock in case.stocks]
        labels = [
            label for week, own in zip(case.weeks, duals, strict=True) for label in (*week.model.report_labels, *own)
        ]
        labels += worth + [(SURPLUS, *station[:3]) for station in case.stations]
        self._place = {label: place for place, label in enumerate(dict.fromkeys(labels))}
        self._values = np.zeros((*self.shape, len(self._place) + 1))  # the last stays 0, for what is absent
        for stage, decided in enumerate(stages):
            model = case.weeks[stage].model
            self.outcome[:, stage] = decided.outcome
            self.future_nzd[:, stage] = decided.future_nzd
            self.start[:, stage] = decided.start
            self.end[:, stage] = decided.x[:, : len(case.stocks)]
            self.worth_nzd[:, stage] = 0.0 - decided.gradient
            reported = model.report(decided.x, self.start[:, stage], decided.uncertain)
            self._values[:, stage, self._places(model.report_labels)] = reported
            self._values[:, stage, self._places(duals[stage])] = decided.duals
        self._values[:, :, self._places(worth)] = self.worth_nzd

    def mean(self) -> Self:
        """As one year. What is not a quantity is the first year's."""
        one = copy(self)
        one.shape = 1, self.shape[1]
        one.start, one.end, one.worth_nzd = self.start[:1], self.end[:1], self.worth_nzd[:1]
        one.future_nzd, one.outcome = self.future_nzd[:1], self.outcome[:1]
        one._values = self._values.mean(axis=0, keepdims=True)
        return one

    def names(self, quantity: str) -> list[Label]:
        """What the quantity is reported for."""
        _require_declared(quantity)
        return [label[1:] for label in self._place if label[0] == quantity]

    def of(self, quantity: str, names: Sequence[Label]) -> Floats:
        """It is 0 for a name that has none, as a dam has no emissions."""
        _require_declared(quantity)
        return self._values[:, :, self._places([(quantity, *name) for name in names])]

    def duals(self, rows: Sequence[Label]) -> Floats:
        """It is 0 in a week that needs no such constraint."""
        return self._values[:, :, self._places([(_DUAL, *row) for row in rows])]

    def add(self, label: Label, amount: Floats) -> None:
        """To a quantity that the model reports. One that a stored model lacks stays absent."""
        _require_declared(label[0])
        if label in self._place:
            self._values[:, :, self._place[label]] += amount

    def _places(self, labels: Sequence[Label]) -> list[int]:
        return [self._place.get(label, -1) for label in labels]


def _require_declared(quantity: str) -> None:
    if quantity not in _QUANTITIES:
        raise KeyError(f"no component declares the quantity {quantity!r}")

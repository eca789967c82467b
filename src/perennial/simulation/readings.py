"""What the model reports of some simulated years, as arrays by year, stage and name."""

from collections.abc import Sequence

import numpy as np

from perennial.arrays import Floats
from perennial.components.all import COMPONENTS
from perennial.engine.compiler.compiled import Label
from perennial.engine.sddp.estimate.decisions import Lap, split_detail
from perennial.model.case import Case
from perennial.model.staging import Staged
from perennial.system.declared import WORTH
from perennial.system.week_draft import EMISSIONS, FUEL_BURNT, GENERATION, RUNNING_COST, SOLD

SURPLUS = "surplus_gwh"
_DUAL = "dual"
_QUANTITIES = {SOLD, GENERATION, FUEL_BURNT, EMISSIONS, RUNNING_COST, WORTH, SURPLUS, "cost_nzd"}
_QUANTITIES |= {name for component in COMPONENTS for name in component.quantities}


class Readings:
    def __init__(self, case: Case, staged: Staged, laps: Sequence[Lap]) -> None:
        self.shape = len(laps), len(case.weeks)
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
        if not laps:
            return
        self.outcome[:] = [lap.path for lap in laps]
        self.future_nzd[:] = [lap.made.future for lap in laps]
        self.start[:] = [lap.made.states[:-1] for lap in laps]
        detail = np.array([lap.made.detail for lap in laps])
        for stage, week in enumerate(case.weeks):
            x, row_duals, gradient = split_detail(detail[:, stage], staged.problem.stages[stage].program)
            uncertain = staged.uncertain[stage][self.outcome[:, stage]]
            reported = week.model.report(x, self.start[:, stage], uncertain)
            self._values[:, stage, self._places(week.model.report_labels)] = reported
            self._values[:, stage, self._places(duals[stage])] = row_duals
            self.end[:, stage] = x[:, : len(case.stocks)]
            self.worth_nzd[:, stage] = 0.0 - gradient
        self._values[:, :, self._places(worth)] = self.worth_nzd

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

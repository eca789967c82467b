"""What the model reports of some simulated years, as arrays by year, stage and name."""

from collections.abc import Sequence

import numpy as np

from perennial.arrays import Floats
from perennial.engine.compiler.compiled import Label
from perennial.engine.sddp.following import Decision
from perennial.model.assembly import stations_of
from perennial.model.case import Case
from perennial.model.staging import Staged


class Readings:
    def __init__(self, case: Case, staged: Staged, laps: Sequence[Sequence[Decision]]) -> None:
        self.shape = years, stages = len(laps), len(case.weeks)
        self.start, self.end, self.worth_nzd = np.zeros((3, years, stages, len(case.stocks)))
        """By stock, in its own unit; the last is that of one more unit."""
        self.future_nzd, self.outcome = np.zeros(self.shape), np.zeros(self.shape, np.int64)

        labels = (label for week in case.weeks for label in (*week.model.report_labels, *week.model.row_labels))
        worth = [("worth_nzd", stock.name) for stock in case.stocks]
        surplus = [("surplus_gwh", *station[:3]) for station in stations_of(case.system)]
        self._place = {label: place for place, label in enumerate(dict.fromkeys([*labels, *worth, *surplus]))}
        self._values = np.zeros((years, stages, len(self._place) + 1))  # the last stays 0, for what is absent
        for stage, decisions in enumerate(zip(*laps, strict=True)):
            outcome, incoming, x, duals, future, gradient = map(np.array, zip(*decisions, strict=True))
            model = case.weeks[stage].model
            reported = model.report(x, incoming, staged.uncertain[stage][outcome])
            self._values[:, stage, self._places(model.report_labels)] = reported
            self._values[:, stage, self._places(model.row_labels)] = duals
            self.start[:, stage], self.end[:, stage] = incoming, x[:, : len(case.stocks)]
            self.worth_nzd[:, stage] = 0.0 - gradient
            self.future_nzd[:, stage], self.outcome[:, stage] = future, outcome
        self._values[:, :, self._places(worth)] = self.worth_nzd

    def names(self, quantity: str) -> list[Label]:
        """What the quantity is reported for."""
        return [label[1:] for label in self._place if label[0] == quantity]

    def of(self, quantity: str, names: Sequence[Label]) -> Floats:
        """A reported quantity, or the dual of a constraint. It is 0 where the model has none."""
        return self._values[:, :, self._places([(quantity, *name) for name in names])]

    def add(self, label: Label, amount: Floats) -> None:
        """To a quantity that the model reports. One that a stored model lacks stays absent."""
        if label in self._place:
            self._values[:, :, self._place[label]] += amount

    def _places(self, labels: Sequence[Label]) -> list[int]:
        return [self._place.get(label, -1) for label in labels]

"""A stage model as arrays, ready for any outcomes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from perennial.arrays import Floats
from perennial.engine.lp.program import Program

Label = tuple[str, ...]
"""A quantity, then the names of what it is measured at."""


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """Every matrix has the same columns: the decisions (outgoing state first), the incoming state, the
    uncertain values, and a constant 1."""

    constraints: csr_array
    row_lower: Floats
    row_upper: Floats
    objective: Floats
    reports: csr_array
    lower: Floats
    upper: Floats
    states: int
    row_labels: tuple[Label, ...]
    report_labels: tuple[Label, ...]
    column_names: tuple[str, ...] = ()
    """Of the decisions, where they are kept."""

    def program(self, uncertain: Floats) -> Program:
        """The linear program whose outcomes are the rows of `uncertain`."""
        decisions, given = len(self.lower), len(self.lower) + self.states
        values = np.c_[uncertain, np.ones(len(uncertain))]
        return Program(
            matrix=self.constraints[:, :decisions],
            cost=self.objective[:decisions],
            lower=self.lower,
            upper=self.upper,
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            rhs=np.ascontiguousarray(-(self.constraints[:, given:] @ values.T).T),
            coupling=-self.constraints[:, decisions:given].toarray(),
            offset=(values * self.objective[given:]).sum(axis=1),
            state_cost=self.objective[decisions:given],
        )

    def report(self, x: Floats, incoming: Floats, uncertain: Floats) -> Floats:
        """The reported quantities, a row for each row of the arguments."""
        return (self.reports @ np.c_[x, incoming, uncertain, np.ones(len(x))].T).T

"""A stage model as arrays, ready for any outcomes.

SciPy is loaded only where it is used: once it is, loading Pyomo takes three times as long.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from perennial.arrays import Arrays, Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from perennial.engine.lp.program import Growth, Program

Label = tuple[str, ...]
"""A quantity, then the names of what it is measured at."""

_VECTORS = ("row_lower", "row_upper", "objective", "lower", "upper")
_MATRICES = {"constraints": "constraint_rows", "reports": "report_rows", "limits": "limit_rows"}


class SparseRows(NamedTuple):
    data: Floats
    indices: np.ndarray
    indptr: np.ndarray


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """Every matrix has the same columns: the decisions (outgoing state first), the incoming state, the
    uncertain values, and a constant 1."""

    constraint_rows: SparseRows
    row_lower: Floats
    row_upper: Floats
    objective: Floats
    """To be minimised."""
    report_rows: SparseRows
    lower: Floats
    upper: Floats
    states: int
    row_labels: tuple[Label, ...]
    report_labels: tuple[Label, ...]
    column_names: tuple[str, ...] = ()
    """Of the decisions, where they are kept."""
    limit_rows: SparseRows | None = None
    """A row for each decision, if any has an upper bound that the uncertain values set. The other rows are empty."""

    @cached_property
    def constraints(self) -> "csr_array":
        return self._matrix(self.constraint_rows)

    @cached_property
    def reports(self) -> "csr_array":
        return self._matrix(self.report_rows)

    def _matrix(self, rows: SparseRows) -> "csr_array":
        from scipy.sparse import csr_array

        return csr_array(tuple(rows), shape=(len(rows.indptr) - 1, len(self.objective)))

    def to_store(self) -> tuple[Arrays, list[Any]]:
        """Its arrays, and the rest for JSON."""
        arrays = {name: getattr(self, name) for name in _VECTORS}
        for name, field in _MATRICES.items():
            if rows := getattr(self, field):
                arrays |= {f"{name} {part}": values for part, values in rows._asdict().items()}
        return arrays, [self.states, self.row_labels, self.report_labels]

    @classmethod
    def from_store(cls, arrays: Mapping[str, np.ndarray], rest: Sequence[Any]) -> Self:
        fields: dict[str, Any] = {name: arrays[name] for name in _VECTORS}
        for name, field in _MATRICES.items():
            if f"{name} data" in arrays:
                fields[field] = SparseRows._make(arrays[f"{name} {part}"] for part in SparseRows._fields)
        rows, reports = (tuple(map(tuple, labels)) for labels in rest[1:])
        return cls(**fields, states=rest[0], row_labels=rows, report_labels=reports)

    def program(self, uncertain: Floats) -> "Program":
        """The linear program whose outcomes are the rows of `uncertain`."""
        from perennial.engine.lp.program import Program

        decisions = len(self.lower)
        given = len(self.lower) + self.states
        values = np.c_[uncertain, np.ones(len(uncertain))]
        uppers = None
        if self.limit_rows:
            limits = (self._matrix(self.limit_rows)[:, given:] @ values.T).T
            uppers = np.where(np.diff(self.limit_rows.indptr), np.maximum(limits, self.lower), self.upper)
        return Program(
            matrix=self.constraints[:, :decisions],
            cost=self.objective[:decisions],
            lower=self.lower,
            upper=self.upper if uppers is None else uppers.max(axis=0),
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            rhs=np.ascontiguousarray(-(self.constraints[:, given:] @ values.T).T),
            coupling=-self.constraints[:, decisions:given].toarray(),
            offset=(values * self.objective[given:]).sum(axis=1),
            state_cost=self.objective[decisions:given],
            uppers=uppers,
        )

    def growth(self, rates: Sequence[Floats]) -> "Growth":
        """`rates` has, for each capacity, what a unit of it adds to the uncertain values of each outcome."""
        from scipy.sparse import csr_array, vstack

        from perennial.engine.lp.program import Growth

        decisions = len(self.lower)
        limits = self._matrix(self.limit_rows) if self.limit_rows else csr_array((decisions, len(self.objective)))
        on_uncertain = vstack((limits, -self.constraints), format="csr")[:, decisions + self.states : -1]
        by_place = np.array([on_uncertain @ own.T for own in rates])
        capacity, place = np.nonzero(by_place.any(axis=2))
        return Growth(capacity, place, by_place[capacity, place].T)

    def report(self, x: Floats, incoming: Floats, uncertain: Floats) -> Floats:
        """The reported quantities, a row for each row of the arguments."""
        return (self.reports @ np.c_[x, incoming, uncertain, np.ones(len(x))].T).T

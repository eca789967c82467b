"""The parents of one stage's cuts, and the intercepts that follow from theirs."""

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Arrays, Floats, Ints, Rows
from perennial.engine.lp.jit import entry
from perennial.engine.lp.program import EXTRA
from perennial.engine.sddp.cuts.new_parents import NewParents


@entry
def _copy_parents(
    spans: Ints, new: NewParents, extras: Ints, selected: Ints, parents: NDArray[np.uint32], shares: NDArray[np.float32]
) -> None:
    count = 0
    for visit in range(len(spans)):
        for family in range(spans.shape[1]):
            for regime in range(spans.shape[2]):
                for k in range(spans[visit, family, regime, 0], spans[visit, family, regime, 1]):
                    column = new.parents[k]
                    parents[count] = extras[visit, regime] if column == EXTRA else selected[regime, column]
                    shares[count] = new.shares[k]
                    count += 1


@entry
def _inherit(
    rows: Ints,
    rest: Floats,
    mix: Floats,
    counts: Ints,
    parents: NDArray[np.uint32],
    shares: NDArray[np.float32],
    levels: Floats,
    into: Floats,
) -> None:
    families, regimes = counts.shape[1:]
    begin = np.uint64(0)
    for visit in range(len(rows)):
        for member in range(regimes):
            into[member, rows[visit, member]] = rest[visit, member]
        for family in range(families):
            for regime in range(regimes):
                total = 0.0
                end = begin + np.uint64(counts[visit, family, regime])
                of_regime = levels[regime]
                for k in range(begin, end):
                    total += shares[k] * of_regime[parents[k]]
                begin = end
                for member in range(family, family + 1 if families > 1 else regimes):
                    into[member, rows[visit, member]] += mix[visit, member, regime] * total


class ParentTable:
    """A row for each visit that gave the stage a cut, as in `NewParents`. Parents are rows of the next stage's."""

    def __init__(self, regimes: int, families: int) -> None:
        self._parts = {
            "rows": Rows((regimes,), np.int64),
            "rest": Rows((regimes,)),
            "mix": Rows((regimes, regimes)),
            "counts": Rows((families, regimes), np.int64),
            "parents": Rows((), np.uint32),
            "shares": Rows((), np.float32),
        }

    def __len__(self) -> int:
        return len(self._parts["parents"].all)

    def file(self, rows: Ints, new: NewParents, extras: Ints, selected: Ints) -> None:
        """The first three are by visit: the rows of its cuts, their parents, and the rows of the extra cuts it saw.

        `selected` has the row of each column that the visits saw in the next stage, by regime.
        """
        visits = np.flatnonzero(rows.max(axis=1) >= 0)
        parts = self._parts
        spans = new.spans[visits]
        counts = spans[..., 1] - spans[..., 0]
        for name, values in (("rows", rows), ("rest", new.rest), ("mix", new.mix)):
            parts[name].extend(values[visits])
        parts["counts"].extend(counts)
        room = (parts[name].lengthen(counts.sum()) for name in ("parents", "shares"))
        _copy_parents(spans, new, extras[visits], selected, *room)

    def inherit(self, levels: Floats, most_rows: int) -> Floats:
        """Each cut's intercept by regime and row, from the next stage's levels. Without parents it is -inf."""
        intercepts = np.full((len(levels), most_rows + 1), -np.inf)  # the last takes what is not there
        rows, rest, mix, counts, parents, shares = (part.all for part in self._parts.values())
        _inherit(rows, rest, mix, counts, parents, shares, levels, intercepts)
        return intercepts

    def snapshot(self) -> Arrays:
        return {name: part.all for name, part in self._parts.items()}

    def restore(self, arrays: Arrays) -> None:
        for name, part in self._parts.items():
            part.replace(arrays[name])

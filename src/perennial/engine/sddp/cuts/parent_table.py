"""The parents of one stage's cuts, and the intercepts that follow from theirs."""

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Arrays, Floats, Ints, Rows
from perennial.engine.lp.jit import entry
from perennial.engine.lp.program import EXTRA
from perennial.engine.lp.sizes import WIDTH, aligned
from perennial.engine.lp.vectors import add_multiple, clear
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


@entry
def _add_means(
    mix: Floats,
    counts: Ints,
    parents: NDArray[np.uint32],
    shares: NDArray[np.float32],
    after: Floats,
    total: Floats,
    into: Floats,
) -> None:
    begin = np.uint64(0)
    for visit in range(len(into)):
        for regime in range(len(after)):
            clear(total)
            end = begin + np.uint64(counts[visit, 0, regime])
            of_regime = after[regime]
            for k in range(begin, end):
                add_multiple(total, np.float64(shares[k]), of_regime[parents[k]])
            begin = end
            for member in range(len(after)):
                add_multiple(into[visit, member], mix[visit, member, regime], total)


class ParentTable:
    """A row for each visit that gave the stage a cut, as in `NewParents`. Parents are rows of the next stage's."""

    def __init__(self, regimes: int, families: int, capacities: int = 0) -> None:
        self._parts = {
            "rows": Rows((regimes,), np.int64),
            "rest": Rows((regimes,)),
            "mix": Rows((regimes, regimes)),
            "counts": Rows((families, regimes), np.int64),
            "parents": Rows((), np.uint32),
            "shares": Rows((), np.float32),
        }
        if capacities:
            self._parts["growth"] = Rows((regimes, capacities))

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
        for name, values in (("rows", rows), ("rest", new.rest), ("mix", new.mix), ("growth", new.growth)):
            if name in parts:
                parts[name].extend(values[visits])
        parts["counts"].extend(counts)
        room = (parts[name].lengthen(counts.sum()) for name in ("parents", "shares"))
        _copy_parents(spans, new, extras[visits], selected, *room)

    def inherit(self, levels: Floats, most_rows: int) -> Floats:
        """Each cut's intercept by regime and row, from the next stage's levels. Without parents it is -inf."""
        intercepts = np.full((len(levels), most_rows + 1), -np.inf)  # the last takes what is not there
        rows, rest, mix, counts, parents, shares = self._all("rows", "rest", "mix", "counts", "parents", "shares")
        _inherit(rows, rest, mix, counts, parents, shares, levels, intercepts)
        return intercepts

    # With capacities, under which there is one family. Vectors are padded to whole ones.

    def carry(self, after: Floats, most_rows: int, in_size: bool) -> Floats:
        """As `inherit`, for vectors of a level and its slopes in the capacities. Without parents it is 0.

        `in_size` takes each slope's absolute value.
        """
        rows, rest, growth = self._all("rows", "rest", "growth")
        own = self._means(after)
        own[:, :, 0] += rest
        own[:, :, 1 : 1 + growth.shape[2]] += abs(growth) if in_size else growth
        carried = aligned(len(after), most_rows + 1, after.shape[2])
        carried[np.arange(len(after)), rows] = own
        return carried

    def move(self, change: Floats, losses: Floats) -> None:
        """The capacities change. A cut also loses the mean of its parents' `losses`, which are by regime and row."""
        rest, growth = self._all("rest", "growth")
        after = aligned(*losses.shape, WIDTH)
        after[:, :, 0] = losses
        self._parts["rest"].replace(rest + growth @ change - self._means(after)[:, :, 0])

    def _means(self, after: Floats) -> Floats:
        """By visit and regime: the mean of its parents' vectors."""
        mix, counts, parents, shares = self._all("mix", "counts", "parents", "shares")
        means = aligned(len(mix), len(after), after.shape[2])
        _add_means(mix, counts, parents, shares, after, aligned(after.shape[2]), means)
        return means

    def _all(self, *names: str) -> list[np.ndarray]:
        return [self._parts[name].all for name in names]

    def snapshot(self) -> Arrays:
        return {name: part.all for name, part in self._parts.items()}

    def restore(self, arrays: Arrays) -> None:
        for name, part in self._parts.items():
            part.replace(arrays[name])

"""Raising old cuts as the functions after them rise, without solving anything again. docs/method.md explains it."""

from collections.abc import Iterable

import numpy as np

from perennial.arrays import Arrays, Floats, Ints
from perennial.engine.lp.sizes import aligned, padded
from perennial.engine.sddp.cuts.levels import Intercepts, levels_of
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.cuts.parent_table import ParentTable
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.threads import Mapper

_SINGLE = 2.0**-22


class Lifter:
    """Knows the parents of every cut of the pools."""

    def __init__(self, problem: Problem, pools: list[list[CutPool]], families: int, capacities: int = 0) -> None:
        self._pools = pools
        self.levels = [
            [levels_of(pool, problem.stages[stage - 1].box) for pool in of_stage]
            for stage, of_stage in enumerate(pools)
        ]
        self._parents = [ParentTable(problem.regimes, families, capacities) for _ in problem.stages]
        self._waiting: list[tuple[Ints, NewParents]] = []

    @property
    def rounding(self) -> float:
        """With capacities: the most of a parent's share that is dropped. That part stays at the parent's old height."""
        return _SINGLE if isinstance(self._pools[0][0], ShapedPool) else _SINGLE**2

    @property
    def links(self) -> int:
        return sum(map(len, self._parents))

    def record(self, rows: Ints, parents: NewParents) -> None:
        """A pass has added the cuts at these rows, by stage and regime; -1 stands for none."""
        self._waiting.append((rows, parents))

    def file_waiting(self) -> None:
        """File what has been recorded. It names cuts by their columns, so this must come before any selection."""
        if not self._waiting:
            return
        rows, of_passes = zip(*self._waiting, strict=True)
        rest, mix, spans, parents, shares, growth = zip(*of_passes, strict=True)
        offsets = np.cumsum([0, *map(len, parents[:-1])]).reshape(-1, 1, 1, 1, 1)
        listed = np.concatenate(parents), np.concatenate(shares)
        new = NewParents(np.array(rest), np.array(mix), spans + offsets, *listed, np.array(growth))
        self._waiting = []
        new_rows = np.array(rows)
        for stage in range(len(self._parents)):
            own = new._replace(**{name: getattr(new, name)[:, stage] for name in ("rest", "mix", "spans", "growth")})
            self.file(stage, new_rows[:, stage], own, new_rows[:, stage + 1])

    def file(self, stage: int, rows: Ints, new: NewParents, extras: Ints) -> None:
        """Visits to a stage have added cuts, as in `ParentTable.file`. The next stage's selection is as they saw it."""
        self._parents[stage].file(rows, new, extras, _stacked(pool.selected for pool in self._pools[stage + 1]))

    def select(self, mapper: Mapper) -> None:
        """Select in every pool, and raise the levels of the cuts that others have buried."""
        self.file_waiting()
        list(mapper(lambda stage: [levels.select() for levels in stage], self.levels[1:]))

    def lift(self) -> None:
        """Go back through the stages, and raise each cut by as much as its parents have risen."""
        self.file_waiting()
        for stage in reversed(range(len(self._parents))):
            after = _stacked(levels.values for levels in self.levels[stage + 1])
            intercepts = self._parents[stage].inherit(after, max(map(len, self._pools[stage])))
            for levels, own in zip(self.levels[stage], intercepts, strict=True):
                levels.lift(own)

    def move(self, change: Floats, rises: list[Floats]) -> None:
        """Change the capacities, and the terminal function's levels by `rises`. Every cut follows, up or down."""
        self.file_waiting()
        intercepts = [levels.values + rise for levels, rise in zip(self.levels[-1], rises, strict=True)]
        for stage in reversed(range(len(self.levels))):
            before = _stacked(levels.values.copy() for levels in self.levels[stage])
            for levels, own in zip(self.levels[stage], intercepts, strict=True):
                levels.reset(own)
            if stage:
                after = _stacked(levels.values for levels in self.levels[stage])
                self._parents[stage - 1].move(change, self.rounding * np.maximum(before - after, 0.0))
                intercepts = list(self._parents[stage - 1].inherit(after, max(map(len, self._pools[stage - 1]))))

    def carry(self, drifts: list[Floats], floor_depth: float, in_size: bool = False) -> list[Floats]:
        """For each cut before the first stage, by regime: its level afresh, and its slopes in the capacities.

        `drifts` are those of the terminal function's levels. The other stages' floors count as `floor_depth` lower.
        `in_size` adds up the absolute values of all that makes up a slope.
        """
        self.file_waiting()
        width = 1 + drifts[0].shape[1]
        vectors = aligned(len(drifts), max(map(len, drifts)), padded(width))
        for into, levels, drift in zip(vectors, self.levels[-1], drifts, strict=True):
            into[: len(drift), :width] = np.c_[levels.values, abs(drift) if in_size else drift]
        for stage in reversed(range(len(self._parents))):
            vectors = self._parents[stage].carry(vectors, max(map(len, self._pools[stage])), in_size)
            for own, levels in zip(vectors, self.levels[stage], strict=True):
                own[0, 0] = levels.pool.floor_cut[0] - floor_depth
                levels.follow(own)
        return [own[: len(pool), :width] for own, pool in zip(vectors, self._pools[0], strict=True)]

    def reinstate(self) -> None:
        for of_stage in self.levels[1:]:
            for levels in of_stage:
                levels.reinstate()

    def snapshot(self) -> dict[str, Arrays]:
        self.file_waiting()
        return {name: part.snapshot() for name, part in self._named().items()}

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        """Cuts from a snapshot without a lifter have no parents."""
        for name, part in self._named().items():
            if name in snapshot:
                part.restore(snapshot[name])

    def _named(self) -> dict[str, Intercepts | ParentTable]:
        levels = {f"levels {t} {r}": each for t, of_stage in enumerate(self.levels) for r, each in enumerate(of_stage)}
        return {**levels, **{f"parents {t}": each for t, each in enumerate(self._parents)}}


def _stacked(rows: Iterable[np.ndarray]) -> np.ndarray:
    """Rows of different lengths, padded with zeros."""
    first, *others = rows
    if not others:
        return first[None]
    table = np.zeros((1 + len(others), max(map(len, (first, *others)))), first.dtype)
    for into, row in zip(table, (first, *others), strict=True):
        into[: len(row)] = row
    return table

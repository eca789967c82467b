"""Level H cut selection: keep the cuts that are among the H highest at some visited state."""

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.scan import combine
from perennial.engine.lp.simd import Vector, bits, copies, load, store, where
from perennial.engine.lp.sizes import PLANE_GROUP, WIDTH, in_groups


@inner
def _enter(cut: int, heights: Vector, first_point: int, tops: Floats, owners: Floats) -> None:
    """Give a cut its ranks at WIDTH points, and move down those that it beats. Older cuts win ties."""
    moving_top = heights
    moving_owner = copies(cut)
    for rank in range(len(tops)):
        top = load(tops[rank], first_point)
        owner = load(owners[rank], first_point)
        wins = (heights > top) | ((heights == top) & (owner > cut))
        store(tops[rank], first_point, where(wins, moving_top, top))
        store(owners[rank], first_point, where(wins, moving_owner, owner))
        moving_top = where(wins, top, heights)
        moving_owner = where(wins, owner, cut)


@entry
def _rank(
    cuts: Floats, rivals: Ints, states: Floats, extra: Floats, known: int, tops: Floats, owners: Floats, group: Floats
) -> None:
    """Rank the `rivals` at the extra states, then at all cuts' own. `group` is room for some, under a row of ones.

    Whole groups among the `known` points have met the older cuts already.
    """
    to_beat = tops[-1]
    last = len(extra) + len(cuts) - 2
    for start in range(0, last + 1, PLANE_GROUP):
        for k in range(PLANE_GROUP):
            point = min(start + k, last)
            state = extra[point] if point < len(extra) else states[point - len(extra) + 1]
            for j in range(len(state)):
                group[j + 1, k] = state[j]
        oldest = known - len(extra) + 1 if start + PLANE_GROUP <= known else 0
        for cut in rivals[::-1]:  # the newest are the highest, and few others then enter
            if cut < oldest:
                break
            a, b, c, d = combine(group, 0, cuts[cut, 1:], cuts[cut, 0])
            first, second, third, fourth = start, start + WIDTH, start + 2 * WIDTH, start + 3 * WIDTH
            beaten = (a >= load(to_beat, first)) | (b >= load(to_beat, second))
            if bits(beaten | (c >= load(to_beat, third)) | (d >= load(to_beat, fourth))):
                for heights, point in ((a, first), (b, second), (c, third), (d, fourth)):
                    _enter(cut, heights, point, tops, owners)


class Dominance:
    """The highest cuts at each state, kept up to date as cuts and states arrive."""

    def __init__(self, level: int, extra_states: Floats) -> None:
        self._extra_states = extra_states
        self.tops = np.zeros((level, 0))
        self.owners = np.zeros((level, 0), np.int64)

    def forget(self) -> None:
        """The cuts have moved."""
        self.tops = self.tops[:, :0]
        self.owners = self.owners[:, :0]

    def has_judged(self, count: int) -> bool:
        return count == 1 or self.tops.shape[1] == len(self._extra_states) + count - 1

    def select(self, cuts: Floats, states: Floats, buried: Mask | None = None) -> Ints:
        """The rows of `cuts` to keep. Row k was made at `states[k]`; row 0 is the floor, and always stays.

        Those known to be `buried` under others everywhere cannot be the highest, which spares Level 1 their ranking.
        """
        rivals = np.arange(len(cuts)) if buried is None or len(self.tops) > 1 else np.flatnonzero(~buried)
        known = self.tops.shape[1]
        total = len(self._extra_states) + len(cuts) - 1
        tops = in_groups(self.tops, total - known)
        owners = in_groups(self.owners, total - known)
        tops[:, known - known % PLANE_GROUP :] = -np.inf
        owners[:, known - known % PLANE_GROUP :] = 0
        _rank(
            cuts,
            rivals,
            states,
            self._extra_states,
            known,
            tops,
            owners,
            in_groups(np.ones((cuts.shape[1], PLANE_GROUP))),
        )
        self.tops = tops[:, :total]
        self.owners = owners[:, :total].astype(np.int64)
        kept = np.zeros(len(cuts), bool)
        kept[0] = kept[self.owners] = True
        return np.flatnonzero(kept)

"""Level H cut selection: keep the cuts that are among the H highest at some visited state."""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.lp.jit import entry, inner
from perennial.lp.scan import combine
from perennial.lp.simd import Vector, bits, copies, load, store, where
from perennial.lp.sizes import BATCH, WIDTH, batched


@inner
def _enter(cut: int, heights: Vector, first_point: int, tops: Floats, owners: Floats) -> None:
    """Give a cut its ranks at WIDTH points, and move down those that it beats. Older cuts win ties."""
    moving_top, moving_owner = heights, copies(cut)
    for rank in range(len(tops)):
        top, owner = load(tops[rank], first_point), load(owners[rank], first_point)
        wins = (heights > top) | ((heights == top) & (owner > cut))
        store(tops[rank], first_point, where(wins, moving_top, top))
        store(owners[rank], first_point, where(wins, moving_owner, owner))
        moving_top, moving_owner = where(wins, top, heights), where(wins, owner, cut)


@entry
def _rank(cuts: Floats, first_cut: int, points: Floats, tops: Floats, owners: Floats) -> None:
    """Enter the cuts from `first_cut` on into the rankings. `points` has a row of ones over the states."""
    to_beat = tops[-1]
    for start in range(0, len(to_beat), BATCH):
        for cut in range(len(cuts) - 1, first_cut - 1, -1):  # the newest are the highest, and few others then enter
            a, b, c, d = combine(points, start, cuts[cut, 1:], cuts[cut, 0])
            first, second, third, fourth = start, start + WIDTH, start + 2 * WIDTH, start + 3 * WIDTH
            beaten = (a >= load(to_beat, first)) | (b >= load(to_beat, second))
            if bits(beaten | (c >= load(to_beat, third)) | (d >= load(to_beat, fourth))):
                for heights, point in ((a, first), (b, second), (c, third), (d, fourth)):
                    _enter(cut, heights, point, tops, owners)


def _ranked(cuts: Floats, first_cut: int, states: Floats, tops: Floats, owners: Ints) -> tuple[Floats, Ints]:
    points, new_tops, new_owners = batched(np.c_[np.ones(len(states)), states].T), batched(tops), batched(owners)
    new_tops[:, len(states) :] = np.inf
    _rank(cuts, first_cut, points, new_tops, new_owners)
    return new_tops[:, : len(states)], new_owners[:, : len(states)].astype(np.int64)


class Dominance:
    """The highest cuts at each state, kept up to date as cuts and states arrive."""

    def __init__(self, level: int, extra_states: Floats) -> None:
        self._extra_states = extra_states
        self.tops, self.owners = np.zeros((level, 0)), np.zeros((level, 0), np.int64)

    def select(self, cuts: Floats, states: Floats) -> Ints:
        """The rows of `cuts` to keep. Row k was made at `states[k]`; row 0 is the floor, and always stays."""
        states, known = np.concatenate((self._extra_states, states[1:])), self.tops.shape[1]
        fresh = len(self.tops), len(states) - known
        old = _ranked(cuts, known - len(self._extra_states) + 1, states[:known], self.tops, self.owners)
        new = _ranked(cuts, 0, states[known:], np.full(fresh, -np.inf), np.zeros(fresh, np.int64))
        self.tops, self.owners = (np.concatenate(parts, axis=1) for parts in zip(old, new, strict=True))
        kept = np.zeros(len(cuts), bool)
        kept[0] = kept[self.owners] = True
        return np.flatnonzero(kept)

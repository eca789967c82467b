"""Level H cut selection: keep the cuts that are among the H highest at some visited state."""

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.lp.jit import entry
from perennial.lp.scan import CHUNK, combine


@entry
def _rank(
    cuts: Floats,
    first_cut: int,
    points: Floats,
    tops: Floats,
    owners: Ints,
    first: int,
    last: int,
    heights: Floats,
) -> None:
    """Enter the cuts from `first_cut` on into the rankings of points `first` to `last`. Older cuts win ties."""
    for start in range(first, last, CHUNK):
        length, to_beat = min(CHUNK, last - start), tops[-1, start:]
        for cut in range(first_cut, len(cuts)):
            combine(points, start, length, cuts[cut], heights)
            beaten = 0
            for k in range(length):
                beaten += heights[k] > to_beat[k]
            for k in range(length if beaten else 0):
                if heights[k] > to_beat[k]:
                    point, rank = start + k, len(tops) - 1
                    while rank > 0 and heights[k] > tops[rank - 1, point]:
                        tops[rank, point], owners[rank, point] = (
                            tops[rank - 1, point],
                            owners[rank - 1, point],
                        )
                        rank -= 1
                    tops[rank, point], owners[rank, point] = heights[k], cut


class Dominance:
    """The highest cuts at each state, kept up to date as cuts and states arrive."""

    def __init__(self, level: int, extra_states: Floats) -> None:
        self._extra_states = extra_states
        self.tops, self.owners = np.zeros((level, 0)), np.zeros((level, 0), np.int64)

    def select(self, cuts: Floats, states: Floats) -> Ints:
        """The rows of `cuts` to keep. Row k was made at `states[k]`; row 0 is the floor, and always stays."""
        points = np.ones((cuts.shape[1], len(self._extra_states) + len(cuts) - 1))
        points[1:] = np.concatenate((self._extra_states, states[1:])).T
        known, total = self.tops.shape[1], points.shape[1]
        self.tops = np.pad(self.tops, ((0, 0), (0, total - known)), constant_values=-np.inf)
        self.owners = np.pad(self.owners, ((0, 0), (0, total - known)))
        heights = np.empty(CHUNK)
        _rank(cuts, known - len(self._extra_states) + 1, points, self.tops, self.owners, 0, known, heights)
        _rank(cuts, 0, points, self.tops, self.owners, known, total, heights)
        kept = np.zeros(len(cuts), bool)
        kept[0] = kept[self.owners] = True
        return np.flatnonzero(kept)

"""The cuts that a pass sees."""

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.location import SIZE
from perennial.engine.sddp.cuts.pool import CutPool


class SelectedCuts:
    """Those of each stage and regime that are selected now. A pass sees none that are added while it runs."""

    def __init__(self, pools: list[list[CutPool]]) -> None:
        self.planes = [[pool.planes for pool in of_stage] for of_stage in pools]
        """They also keep alive the arrays that `locations` points to."""
        numbers = [number for of_stage in pools for pool in of_stage for number in pool.location]
        self.locations = np.array(numbers).reshape(len(pools), len(pools[0]), -1)

    @property
    def most(self) -> int:
        """In any one pool."""
        return int(self.locations[:, :, SIZE].max())


def no_cuts(*shape: int, states: int) -> Floats:
    """An array of cuts that lie infinitely low."""
    cuts = np.zeros((*shape, states + 1))
    cuts[..., 0] = -np.inf
    return cuts

"""What training produces: a future-cost function after each stage, for each regime."""

import hashlib
from dataclasses import dataclass

from perennial.engine.sddp.cuts.pool import CutPool


@dataclass(frozen=True, eq=False)
class Policy:
    pools: list[list[CutPool]]
    """`pools[t][r]` is the expected cost after stage t, if that stage was in regime r, in that stage's money.

    Stages count from 1: `pools[0]` is the cost of all stages, and `pools[-1]` the terminal function.
    """

    def pruned(self) -> "Policy":
        """With only the selected cuts, which decide as all do."""
        return Policy([[pool.pruned() for pool in pools] for pools in self.pools])

    @property
    def has_curves(self) -> bool:
        return any(pool.planes.curves.lines.any() for pools in self.pools for pool in pools)

    @property
    def digest(self) -> str:
        """Equal for equal cuts, whichever planes of them are selected."""
        digest = hashlib.sha256()
        for pools in self.pools:
            for pool in pools:
                digest.update(len(pool).to_bytes(8, "little"))
                digest.update((pool.cuts + 0.0).astype("<f8").tobytes())  # adding 0 turns -0 into 0
                digest.update(pool.planes.curves.lines[1:].astype("<f4").tobytes())
        return digest.hexdigest()

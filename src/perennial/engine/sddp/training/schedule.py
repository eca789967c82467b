"""At which iterations the cuts are selected and lifted. Both take longer as cuts gather, so both get rarer.

An *update* records the bound and the criteria, every J iterations. An *epoch* ends with cut selection. A *renewal*
raises the terminal function and lifts the cuts.
"""

from dataclasses import dataclass

_FIRST_EPOCHS = 20
_LONG_EPOCHS = 100
_LONG_EPOCHS_FROM = 200
"""Without lifting, selection only adds to what it knows, and epochs need grow no further."""
_FIRST_DOUBLING = 1280
"""The iteration from which epochs and renewals get rarer: about where they would take a fifth of the time."""
_MANY_REGIMES = 3
"""With this many, each pass makes as many cuts, and that point comes twice as soon."""
BATCH_SHARE = 0.3
"""Of the iterations so far. A batch buries most earlier cuts, but moves the terminal function only one lap on."""


@dataclass(frozen=True)
class Schedule:
    J: int
    lanes: int
    regimes: int
    lifting: bool

    def epoch_length(self, iteration: int) -> int:
        if self.lifting:
            wanted = _FIRST_EPOCHS * self._rarity(iteration)
        else:
            wanted = _FIRST_EPOCHS if iteration < _LONG_EPOCHS_FROM else _LONG_EPOCHS
        return self.lanes * max(1, round(wanted / self.lanes))

    def next_epoch_end(self, iteration: int) -> int:
        length = self.epoch_length(iteration)
        return (iteration // length + 1) * length

    def next_update(self, iteration: int) -> int:
        return (iteration // self.J + 1) * self.J

    def renewal_span(self, iteration: int) -> int:
        """The iterations from one renewal to the next: a multiple of J."""
        return self.J * self._rarity(iteration * _FIRST_EPOCHS // max(self.J, _FIRST_EPOCHS))

    def renews(self, iteration: int) -> bool:
        return self.lifting and iteration > 0 and iteration % self.renewal_span(iteration) == 0

    def _rarity(self, iteration: int) -> int:
        """1, then 2, 4, 16, 32 and so on with each doubling of the iterations."""
        first = _FIRST_DOUBLING if self.regimes < _MANY_REGIMES else _FIRST_DOUBLING // 2
        doublings = (iteration // first).bit_length()
        return 2**doublings if doublings <= 2 else 2 ** (doublings + 1)


@dataclass(frozen=True)
class BatchSchedule(Schedule):
    """Each batch is an epoch. Updates come at multiples of J, and a large batch spans several."""

    share: float = BATCH_SHARE

    def next_epoch_end(self, iteration: int) -> int:
        end = 0
        while end <= iteration:
            end = self._batch_end(end)
        return end

    def next_update(self, iteration: int) -> int:
        return max(super().next_update(iteration), self.next_epoch_end(iteration))

    def renewal_span(self, iteration: int) -> int:
        return max(self.lanes, round(iteration * self.share / (1 + self.share)))

    def renews(self, iteration: int) -> bool:
        return iteration > 0 and iteration % self.J == 0

    def _batch_end(self, begin: int) -> int:
        wanted = max(self.lanes, self.share * begin)
        left = super().next_update(begin) - begin
        if wanted >= left:
            return begin + left + self.J * round((wanted - left) / self.J)
        return begin + round(left / round(left / wanted))

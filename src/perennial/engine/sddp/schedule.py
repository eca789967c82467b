"""At which iterations the cuts are selected and lifted. Both take longer as cuts gather, so both get rarer."""

from dataclasses import dataclass

_FIRST_EPOCHS = 20
_BATCH_SHARE = 0.3
"""Of the iterations so far. A batch buries most earlier cuts, but moves the terminal function only one lap on."""


@dataclass(frozen=True)
class Schedule:
    block: int
    lanes: int
    regimes: int
    lifting: bool

    def epoch_length(self, iteration: int) -> int:
        """Selection starts from nothing after a lift. Without lifting it only adds to what it knows."""
        wanted = _FIRST_EPOCHS * (self._rarity(iteration) if self.lifting else 1 if iteration < 200 else 5)
        return self.lanes * max(1, round(wanted / self.lanes))

    def next_epoch_end(self, iteration: int) -> int:
        length = self.epoch_length(iteration)
        return (iteration // length + 1) * length

    def next_block_end(self, iteration: int) -> int:
        return (iteration // self.block + 1) * self.block

    def renewal_span(self, iteration: int) -> int:
        """The iterations from one renewal of the terminal function to the next: a whole number of blocks."""
        return self.block * self._rarity(iteration * _FIRST_EPOCHS // max(self.block, _FIRST_EPOCHS))

    def renews(self, iteration: int) -> bool:
        return self.lifting and iteration > 0 and iteration % self.renewal_span(iteration) == 0

    def _rarity(self, iteration: int) -> int:
        doublings = (iteration // (1280 if self.regimes < 3 else 640)).bit_length()
        return 1 << (doublings + (doublings > 2))


@dataclass(frozen=True)
class BatchSchedule(Schedule):
    """Each batch is an epoch. Blocks end at whole multiples of J, and a large batch spans several."""

    def next_epoch_end(self, iteration: int) -> int:
        end = 0
        while end <= iteration:
            end = self._batch_end(end)
        return end

    def next_block_end(self, iteration: int) -> int:
        return max(super().next_block_end(iteration), self.next_epoch_end(iteration))

    def renewal_span(self, iteration: int) -> int:
        return max(self.lanes, round(iteration * _BATCH_SHARE / (1 + _BATCH_SHARE)))

    def renews(self, iteration: int) -> bool:
        return iteration > 0 and iteration % self.block == 0

    def _batch_end(self, begin: int) -> int:
        wanted = max(self.lanes, _BATCH_SHARE * begin)
        left = super().next_block_end(begin) - begin
        if wanted >= left:
            return begin + left + self.block * round((wanted - left) / self.block)
        return begin + round(left / round(left / wanted))

"""At which iterations the cuts are selected and lifted. Both take longer as cuts gather, so both get rarer."""

from dataclasses import dataclass

_FIRST_EPOCHS = 20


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

    def renewal_span(self, iteration: int) -> int:
        """The iterations from one renewal of the terminal function to the next: a whole number of blocks."""
        return self.block * self._rarity(iteration * _FIRST_EPOCHS // max(self.block, _FIRST_EPOCHS))

    def renews(self, iteration: int) -> bool:
        return self.lifting and iteration > 0 and iteration % self.renewal_span(iteration) == 0

    def _rarity(self, iteration: int) -> int:
        doublings = (iteration // (1280 if self.regimes < 3 else 640)).bit_length()
        return 1 << (doublings + (doublings > 2))

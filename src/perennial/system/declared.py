"""The names that a component declares, and from which its results and figures follow."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from perennial.arrays import Floats

Columns = dict[str, Floats]
WORTH = "worth_nzd"
"""A quantity that the simulation gives for each stock: what one more unit of it is worth."""
LAST = 99


class Cost(NamedTuple):
    """A part of a week's cost. It has the column `<name>_cost_nzd` in the tables of weeks and of years."""

    name: str
    place: int = LAST
    """Among those columns, and among the objective's terms."""


OM = Cost("om", place=3)
"""Operation and maintenance, which stations of several kinds have."""


class Counted(Enum):
    """In the renewable share. A kind that is counted has the column `<name>_gwh` in the table of years."""

    RENEWABLE = 1
    THERMAL = 2


class Station(NamedTuple):
    """A source of power in the simulated `generation`."""

    station: str
    node: str
    kind: str
    source: str


class Kind(NamedTuple):
    """Of station."""

    name: str
    label: str | None = None
    """In figures. Unset: each source is named."""
    colour: Callable[[str], str | None] = lambda _: None
    """Of a source, if it has its own."""
    layer: int = LAST
    """From the bottom, in the figure of generation."""
    counted: Counted | None = None
    is_many: bool = False
    """Whether there are too many such stations for the report to list all their earnings."""

    def station(self, name: str, node: str, source: str | None = None) -> Station:
        return Station(name, node, self.name, source or self.name)


class ResultTable(NamedTuple):
    """A simulated table of quantities that the component reports under the same keys."""

    name: str
    keys: Sequence[str]
    quantities: Sequence[str]
    columns: Callable[[Columns], Columns] = dict
    """From the quantities."""

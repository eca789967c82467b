"""A week's hours, and the blocks that `model.blocks` cuts them into."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from perennial.arrays import Floats
from perennial.system.calendar import HOURS_PER_WEEK
from perennial.system.frames import Frame, pd

HOUR_COLUMNS = [str(hour + 1) for hour in range(HOURS_PER_WEEK)]
WHOLE_WEEK = "all hours"
"""The name of a block that is the only one."""

# What has a value in each hour.
FACTOR = "factor"
DEMAND = "demand"
SHEDDABLE = "sheddable"
"""Demand, where it is above 0."""
ONE = "one"


class BlockMean(NamedTuple):
    """A series that an outcome sets: the mean of something over the hours of a block."""

    subject: str
    """A profile, or a node."""
    block: str
    kind: str = FACTOR
    within: str = ""
    """One of the folder's blocks, outside which it counts as 0."""

    @property
    def name(self) -> str:
        return "\n".join(self)  # which no catchment can be called

    @classmethod
    def named(cls, name: str) -> "BlockMean":
        """It also reads the names of `factors.series_name`."""
        return cls(*name.split("\n"))


def block_names(count: int) -> list[str]:
    """From the dearest. They sort in that order."""
    return [f"{block + 1:0{len(str(count))}}" for block in range(count)] if count > 1 else [WHOLE_WEEK]


def block_hours(week_hours: float, lengths: Sequence[int]) -> dict[str, float]:
    """Where the folder's week is not 168 hours long, each of its 168 steps is longer or shorter than an hour."""
    hours = (length * week_hours / HOURS_PER_WEEK for length in lengths)
    return dict(zip(block_names(len(lengths)), hours, strict=True))


def table_of_hours(keys: Mapping[str, Any], values: Floats) -> Frame:
    return pd.concat([pd.DataFrame(keys), pd.DataFrame(values, columns=HOUR_COLUMNS)], axis=1)

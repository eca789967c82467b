"""Weeks. A time counts them: `52 x year + week - 1`."""

from typing import Annotated, Any, NamedTuple

from pydantic import Field

WEEKS_PER_YEAR = 52
HOURS_PER_DAY = 24
HOURS_PER_WEEK = 168

Week = Annotated[int, Field(ge=1, le=WEEKS_PER_YEAR)]


class Block(NamedTuple):
    stage: int
    year: int
    week: int
    block: str
    hours: float


def time_of(year: Any, week: Any) -> Any:
    return WEEKS_PER_YEAR * year + week - 1


def year_of(time: Any) -> Any:
    return time // WEEKS_PER_YEAR


def week_of(time: Any) -> Any:
    return time % WEEKS_PER_YEAR + 1

"""Keys that many changes share. Each docstring is that key's entry in docs/settings.md."""

import logging
import re
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from perennial.section import Section, require
from perennial.system.assets import Amount, Name
from perennial.system.calendar import WEEKS_PER_YEAR, week_of

logger = logging.getLogger(__name__)

_WEEKS = f"weeks from 1 to {WEEKS_PER_YEAR}, such as 30, 27-35, 45-8 or 1-4;30"


def _weeks_in(given: Any) -> list[int]:
    text = ";".join(map(str, given)) if isinstance(given, list | tuple | range) else str(given)
    weeks: set[int] = set()
    for term in re.split("[;,]", text):
        ends = [int(end) for end in re.findall("[0-9]+", term)]
        is_range = re.fullmatch(r"\s*[0-9]+\s*([-\u2013]\s*[0-9]+\s*)?", term)
        require(bool(is_range) and all(1 <= end <= WEEKS_PER_YEAR for end in ends), _WEEKS)
        weeks |= {week_of(ends[0] - 1 + ahead) for ahead in range((ends[-1] - ends[0]) % WEEKS_PER_YEAR + 1)}
    return sorted(weeks)


def _as_ranges(given: Any) -> str:
    runs = ([week for _, week in run] for _, run in groupby(enumerate(_weeks_in(given)), lambda k: k[1] - k[0]))
    return ";".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class Dated(Section):
    weeks: Annotated[str, BeforeValidator(_as_ranges)] | None = None
    """The calendar weeks in which it holds, every year: `27-35`, `45-8` round the year's end, or a list. Unset: all."""

    def during(self, times: np.ndarray) -> np.ndarray:
        """Whether it holds at each of the times."""
        chosen = np.isin(week_of(times), _weeks_in(self.weeks or f"1-{WEEKS_PER_YEAR}"))
        if not chosen.any():
            logger.warning(f"a change for weeks {self.weeks} does nothing, as the run has none of them")
        return chosen


class Range(Section):
    """In place of a rating, it makes the change a candidate."""

    min: Amount = 0.0
    max: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require(self.min <= self.max, f"a min ({self.min:g}) of at most the max ({self.max:g})")
        return self


def _form_of_rating(value: Any) -> str:
    return "Range" if isinstance(value, Range | dict) else "number"


def _form_of_output(value: Any) -> str:
    is_by_block = isinstance(value, dict) and not (value and value.keys() <= Range.model_fields.keys())
    return "dict" if is_by_block else _form_of_rating(value)


_FORMS: Any = Annotated[Amount, Tag("number")] | Annotated[Range, Tag("Range")]
if TYPE_CHECKING:
    Rating = float | Range
    RatingByBlock = float | Range | dict[str, float]
else:
    Rating = Annotated[_FORMS, Discriminator(_form_of_rating)]
    RatingByBlock = Annotated[_FORMS | Annotated[dict[Name, Amount], Tag("dict")], Discriminator(_form_of_output)]


def most_mw(rating: Rating) -> float:
    """A candidate enters the system at its most, and its plan then scales it down."""
    return rating.max if isinstance(rating, Range) else rating


class Extent(NamedTuple):
    """How much of an asset a change adds or retires."""

    rating_mw: float = 0.0
    share_of_weeks: float = 1.0
    """Of the run's. The asset costs, or saves, that share of a year's cost."""
    part: float = 1.0
    """Of the rating and of the change's sums, where a station is retired only in part."""
    rating_at_zero_mw: float = 0.0
    """For a candidate: the rating that would be paid for, or saved, if 0 MW were chosen. It is linear in between."""
    least_mw: float = 0.0
    """For a candidate: below this, a smaller choice would save nothing."""


class Priced(Section):
    """Its effect gives the `Extent` of each asset that it adds or retires."""

    sign: ClassVar[int] = 1
    capital_nzd: Amount | None = None
    """What it costs to build, for all that the change names together."""
    life_years: float | None = Field(default=None, gt=0)
    """The years over which the capital is paid off, at `capital.rate`."""
    fixed_nzd_per_year: Amount | None = None
    """What it costs each year whether it runs or not, for all that the change names together.

    A change for some `weeks` bears their share of this, and of the capital.
    """

    @model_validator(mode="after")
    def _has_its_life(self) -> Self:
        has_capital = any(value for key, value in self if key.startswith("capital_"))
        require(not has_capital or self.life_years is not None, "life_years where there is a capital cost")
        return self

    def yearly_nzd(self, rate: float, rating_mw: float, share: float) -> float:
        """Of one of its assets, which bears `share` of the sums."""
        capital, fixed = self._costs_nzd(rating_mw, share)
        life = self.life_years or 1.0
        return self.sign * (capital * (rate / (1 - (1 + rate) ** -life) if rate > 1e-9 else 1 / life) + fixed)

    def _costs_nzd(self, rating_mw: float, share: float) -> tuple[float, float]:
        return share * (self.capital_nzd or 0.0), share * (self.fixed_nzd_per_year or 0.0)


class Rated(Priced):
    capital_nzd_per_kw: Amount | None = None
    """Stations and lines only: more capital, for each kW that they can generate, or by which a line grows."""
    fixed_nzd_per_kw_year: Amount | None = None
    """Stations and lines only: more fixed cost, likewise."""

    @property
    def range(self) -> Range | None:
        """That of a candidate."""
        return next((value for _, value in self if isinstance(value, Range)), None)

    @model_validator(mode="after")
    def _can_be_weighed(self) -> Self:
        """What a retirement saves in sums is in proportion to its MW too."""
        costs = [self.capital_nzd_per_kw, self.fixed_nzd_per_kw_year]
        costs += [self.capital_nzd, self.fixed_nzd_per_year] if self.sign < 0 else []
        require(
            self.range is None or any(cost is not None for cost in costs),
            "capital_nzd_per_kw or fixed_nzd_per_kw_year for a candidate, or more of it would always be better",
        )
        return self

    def _costs_nzd(self, rating_mw: float, share: float) -> tuple[float, float]:
        capital, fixed = super()._costs_nzd(rating_mw, share)
        kw = 1000 * rating_mw
        return capital + kw * (self.capital_nzd_per_kw or 0.0), fixed + kw * (self.fixed_nzd_per_kw_year or 0.0)


class NewStation(Rated, Dated):
    """Outside its weeks the station is out of service."""

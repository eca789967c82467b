"""Recorded weeks of hours, and how the years that have none borrow them."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints

ABSENT = -1
_JITTER = 0.1
"""Noise on a week's wetness, in standard deviations, so that the seed has a say."""
_FEWEST_PAIRS = 26
"""Fewer weeks with both hours and inflows say nothing of their correlation."""


class RecordedHours(NamedTuple):
    years: Ints
    """In order."""
    hours: Floats
    """A row for each recorded week."""
    rows: dict[str, Ints]
    """By series, then by year and calendar week: its row of `hours`, or ABSENT."""


def with_nearest_years(recorded: RecordedHours) -> RecordedHours:
    """A week that a year lacks is that of the nearest year that has it."""
    distance = np.abs(recorded.years[:, None] - recorded.years)[:, :, None]

    def filled(rows: Ints) -> Ints:
        return np.take_along_axis(rows, np.where(rows == ABSENT, np.inf, distance).argmin(axis=1), axis=0)

    return recorded._replace(rows={name: filled(rows) for name, rows in recorded.rows.items()})


def with_borrowed_weeks(recorded: RecordedHours, inflow_energy: Floats, seed: int) -> RecordedHours:
    """A week that a year lacks is that of a year which ranks alike in that week's inflows.

    `inflow_energy` is by year and calendar week, and NaN where it is not known. The series with the most weeks chooses
    first, and the others take the same year wherever they have it.
    """
    wetness = _standardised(inflow_energy)
    jitter, guess = np.random.RandomState(seed).standard_normal((2, *wetness.shape))
    places = np.where(np.isnan(wetness), guess, wetness + _JITTER * jitter).argsort(axis=0).argsort(axis=0)
    quantiles = (places + 0.5) / len(places)
    own_year = np.indices(wetness.shape)[0]
    means = recorded.hours.mean(axis=1)
    lenders: list[Ints] = []
    filled = {}
    for name, rows in sorted(recorded.rows.items(), key=lambda item: ((item[1] == ABSENT).sum(), item[0])):
        has = rows != ABSENT
        likely = _likely_wetness(wetness, _standardised(np.where(has, means[rows], np.nan)), guess)
        from_driest = np.where(has, likely, np.inf).argsort(axis=0, kind="stable")
        lender = np.take_along_axis(from_driest, (quantiles * has.sum(axis=0)).astype(int), axis=0)
        for preferred in (*reversed(lenders), own_year):
            lender = np.where(np.take_along_axis(has, preferred, axis=0), preferred, lender)
        lenders.append(lender)
        filled[name] = np.take_along_axis(rows, lender, axis=0)
    return recorded._replace(rows=filled)


def _likely_wetness(wetness: Floats, output: Floats, guess: Floats) -> Floats:
    """Where a recorded week has no inflows, a draw with the correlation that the other weeks show."""
    both = ~np.isnan(wetness + output)
    size = np.sqrt((wetness[both] ** 2).sum() * (output[both] ** 2).sum())
    tie = wetness[both] @ output[both] / size if size and both.sum() >= _FEWEST_PAIRS else 0.0
    return np.where(np.isnan(wetness), tie * output + np.sqrt(max(1 - tie**2, 0.0)) * guess, wetness)


def _standardised(values: Floats) -> Floats:
    """Within each calendar week, over the years that have a value."""
    known = np.ma.masked_invalid(values)
    anomaly = (known - known.mean(axis=0)).filled(np.nan)
    spread = known.std(axis=0).filled(0.0)
    return anomaly / np.where(spread > 0, spread, np.inf)

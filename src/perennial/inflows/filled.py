"""Years of a record that were filled in, with a copy of another or with the weekly means."""

import logging
from itertools import groupby

import numpy as np
import pandas as pd

from perennial.system.calendar import WEEKS_PER_YEAR

logger = logging.getLogger(__name__)

_NEAR_THE_MEAN = 0.15
"""A real year lies about 1 standard deviation from the mean in a typical week, and never within this throughout."""
_FEWEST_OTHERS = 3


def filled_years(record: pd.DataFrame) -> dict[int, str]:
    """Each one, and what it is."""
    years = {int(year): part.to_numpy() for year, part in record.groupby("year") if len(part) == WEEKS_PER_YEAR}
    first: dict[bytes, int] = {}
    original = {year: first.setdefault(flows.tobytes(), year) for year, flows in years.items()}
    distinct = np.array([years[year] for year in first.values()])
    means = set()
    if len(distinct) > _FEWEST_OTHERS:
        # A year's distance from the mean of the others, which is further than that of all.
        anomaly = (distinct - distinct.mean(axis=0)) * len(distinct) / (len(distinct) - 1)
        distance = np.sqrt((anomaly**2).mean(axis=(1, 2)) / (anomaly**2).mean())
        means = {year for year, own in zip(first.values(), distance, strict=True) if own < _NEAR_THE_MEAN}
    return {
        year: "the weekly mean of the others" if source in means else f"a copy of {source}"
        for year, source in original.items()
        if source in means or source != year
    }


def warn_of_filled_years(record: pd.DataFrame, sampled: range) -> None:
    filled = {year: what for year, what in filled_years(record).items() if year in sampled}
    stretches = [list(years) for is_filled, years in groupby(sampled, filled.__contains__) if not is_filled]
    if not filled or not stretches:
        return
    kinds = [(what, ", ".join(map(str, years))) for what, years in groupby(filled, filled.get)]
    real = max(stretches, key=len)
    ends = {"first_year": (real[0], sampled[0]), "last_year": (real[-1], sampled[-1])}
    advice = " and ".join(f"inflows.{key}: {year}" for key, (year, now) in ends.items() if year != now)
    logger.warning(
        f"inflows.csv: filled years are sampled as if they were real: "
        f"{'; '.join(f'{years} ({what})' for what, years in kinds)}. Set {advice} to leave them out"
    )

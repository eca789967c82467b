"""Synthetic capacity factors, for an inflow record that has none. docs/model.md gives the figures' sources."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.system.calendar import WEEKS_PER_YEAR, week_of

LONGEST_DAYS_WEEK = 51


class Climate(NamedTuple):
    mean: float
    swing: float
    """How far midsummer rises above the mean, as a share of it."""
    variation: float
    """A week's standard deviation, as a share of its mean."""
    persistence: float
    """The correlation from one week to the next."""
    with_inflows: float
    """The correlation with that week's inflow energy."""


CLIMATES = {"wind": Climate(0.38, 0.0, 0.26, 0.25, 0.40), "solar": Climate(0.20, 0.45, 0.15, 0.0, 0.0)}


def synthetic_factors(kind: str, times: np.ndarray, inflow_energy: Floats, seed: int) -> Floats:
    """One for each of the record's consecutive times."""
    climate = CLIMATES[kind]
    weeks = week_of(times)
    wetness = _scores(inflow_energy, weeks)
    tie = climate.with_inflows * wetness.any()
    # The part that follows the inflows has their persistence, and the rest makes up the difference.
    own_persistence = (climate.persistence - tie**2 * (wetness[1:] @ wetness[:-1]) / len(times)) / (1 - tie**2)
    own = np.random.RandomState([seed, list(CLIMATES).index(kind)]).standard_normal(len(times)).tolist()
    for k in range(1, len(own)):
        own[k] = own_persistence * own[k - 1] + (1 - own_persistence**2) ** 0.5 * own[k]
    score = tie * wetness + (1 - tie**2) ** 0.5 * (own - np.mean(own))
    season = 1 + climate.swing * np.cos(2 * np.pi * (weeks - LONGEST_DAYS_WEEK) / WEEKS_PER_YEAR)
    return np.clip(climate.mean * season * (1 + climate.variation * score), 0.0, 1.0)


def _scores(values: Floats, weeks: np.ndarray) -> Floats:
    """Standardised within each calendar week."""

    def weekly_mean(of: Floats) -> Floats:
        return (np.bincount(weeks, of) / np.maximum(np.bincount(weeks), 1))[weeks]

    anomaly = values - weekly_mean(values)
    spread = np.sqrt(weekly_mean(anomaly**2))
    return anomaly / np.where(spread > 1e-9 * abs(values), spread, np.inf)

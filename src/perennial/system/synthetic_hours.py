"""Synthetic hours, for a folder that has none. The constants are fitted to the recorded facts in docs/hours.md."""

from datetime import date
from functools import cache

import numpy as np

from perennial.arrays import Floats
from perennial.system.calendar import HOURS_PER_DAY, HOURS_PER_WEEK, WEEKS_PER_YEAR
from perennial.system.weather import CLIMATES, LONGEST_DAYS_WEEK

_CLOCK = np.arange(HOURS_PER_WEEK) % HOURS_PER_DAY + 0.5
_DAY = np.arange(HOURS_PER_WEEK) // HOURS_PER_DAY

_WIND_MEMORY_HOURS = 19.0
_WIND_SMOOTHING_HOURS = 0.6
_CALM = -2.05
"""The wind, in standard deviations, below which turbines all but stand still."""
_CUT_IN_SHARPNESS = 3.0
_POWER_CURVE = 1.7
"""The power of the wind above a calm that a fleet's output follows."""
_CLOUD_MEMORY_HOURS = 6.0
_CLOUD_SPREAD = 0.38
"""Of the logarithm of the light that comes through."""
_LATITUDE = np.radians(-37.0)
"""Of the first solar farms, in the upper North Island."""
_TILT_OF_THE_EARTH = np.radians(23.44)
_NOON = 12.35
"""By the clock in winter, at that longitude."""
_STANDARD_TIME_WEEKS = range(15, 40)
_NEWTON_STEPS = 30
_CLOSE_ENOUGH = 1e-6
"""Of a capacity factor. What is left is scaled away."""

_SATURDAY = 5
_WEEKEND = 0.93
"""Its demand, as a share of a weekday's."""


def synthetic_hours(kind: str, week: int, means: Floats, seed: int) -> Floats:
    """Capacity factors by year and hour, which have the given mean in each year of this calendar week."""
    random = np.random.RandomState([seed, list(CLIMATES).index(kind), week])
    shocks = random.standard_normal((len(means), HOURS_PER_WEEK))
    if kind == "wind":
        strength = np.logaddexp(0, _CUT_IN_SHARPNESS * (shocks @ _wind_mixing().T - _CALM)) ** _POWER_CURVE
    else:
        strength = _clear_sky(week) * np.exp(_CLOUD_SPREAD * shocks @ _cloud_mixing().T)
    return _saturated(strength, means[:, None])


def demand_shape(year: int, week: int) -> Floats:
    """By hour, with a mean of 1: a trough at night, and peaks at breakfast and dinner that grow in winter."""
    winter = (1 - _summer(week)) / 2
    is_weekend = (date(year, 1, 1).weekday() + _DAY) % 7 >= _SATURDAY

    def hump(clock: float, hours: float) -> Floats:
        apart = (_CLOCK - clock + HOURS_PER_DAY / 2) % HOURS_PER_DAY - HOURS_PER_DAY / 2
        return np.exp(-((apart / hours) ** 2) / 2)

    morning = np.where(is_weekend, 0.5 * hump(9.5, 1.8), hump(8.0, 1.4))
    shape = 1 - 0.27 * hump(3.0, 2.8) + (0.12 + 0.2 * winter) * morning + (0.09 + 0.26 * winter) * hump(18.5, 1.8)
    shape *= np.where(is_weekend, _WEEKEND, 1.0)
    return shape / shape.mean()


def _summer(week: int) -> float:
    """1 at midsummer, and -1 at midwinter."""
    return float(np.cos(2 * np.pi * (week - LONGEST_DAYS_WEEK) / WEEKS_PER_YEAR))


def _clear_sky(week: int) -> Floats:
    declination = -_TILT_OF_THE_EARTH * _summer(week)
    angle = 2 * np.pi * (_CLOCK - _NOON - (week not in _STANDARD_TIME_WEEKS)) / HOURS_PER_DAY
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(angle)
    return np.maximum(height, 0)


@cache
def _wind_mixing() -> np.ndarray:
    """What turns independent shocks into a series that is smooth from hour to hour, and forgets within days."""
    slow, fast = (hours * np.exp(-_lags() / hours) for hours in (_WIND_MEMORY_HOURS, _WIND_SMOOTHING_HOURS))
    return np.linalg.cholesky((slow - fast) / (_WIND_MEMORY_HOURS - _WIND_SMOOTHING_HOURS))


@cache
def _cloud_mixing() -> np.ndarray:
    return np.linalg.cholesky(np.exp(-_lags() / _CLOUD_MEMORY_HOURS))


def _lags() -> Floats:
    hours = np.arange(HOURS_PER_WEEK)
    return np.abs(hours[:, None] - hours)


def _saturated(strength: Floats, means: Floats) -> Floats:
    """1 - exp(-scale x strength), with the scale that gives each row its mean. From 0, Newton never overshoots."""
    scale = np.zeros_like(means)
    for _ in range(_NEWTON_STEPS):
        unused = np.exp(-scale * strength)
        reached = 1 - unused.mean(axis=1, keepdims=True)
        if (means - reached).max() < _CLOSE_ENOUGH:
            break
        scale += (means - reached) / (strength * unused).mean(axis=1, keepdims=True).clip(min=_CLOSE_ENOUGH)
    return np.minimum((1 - unused) * means / np.where(reached > 0, reached, 1.0), 1.0)

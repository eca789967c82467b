"""Sampling error."""

from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from perennial.arrays import Floats

BATCHES = 20


def batch_means(years: ArrayLike) -> Floats:
    """Consecutive years are correlated through storage; the means of long runs of them hardly are."""
    values = np.asarray(years, float)
    return np.array([batch.mean() for batch in np.array_split(values, min(BATCHES, len(values)))])


def centred_sums(sums: Floats, counts: Floats) -> Floats:
    """Of batches that differ in length: samples whose mean has the same error as that of all their members."""
    return (sums - counts * sums.sum() / counts.sum()) / counts.mean()


def standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1)) / sqrt(len(samples)) if len(samples) > 1 else nan


def margin(samples: Floats) -> float:
    """Half the width of the 95% interval for the mean of independent samples, by Student's t."""
    return float(stdtrit(len(samples) - 1, 0.975)) * standard_error(samples)

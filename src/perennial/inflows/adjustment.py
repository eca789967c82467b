"""The dependent inflow adjustment of DOASA, which widens independent weeks to the spread of several in a row."""

import numpy as np
import pandas as pd


def adjust(record: pd.DataFrame, weeks: int) -> pd.DataFrame:
    """Over the whole record, with sums that wrap from its end to its start. Each week keeps its mean."""
    if weeks <= 1:
        return record

    def weekly_mean(table: pd.DataFrame) -> pd.DataFrame:
        return table.groupby("week").transform("mean")

    sums = record + sum(np.roll(record.to_numpy(), -ahead, axis=0) for ahead in range(1, weeks))
    mean = weekly_mean(record)
    widened = (mean + (sums - weekly_mean(sums)) / np.sqrt(weeks)).clip(lower=0)
    level = weekly_mean(widened)
    return (widened * mean / level).where(level > 0, mean)

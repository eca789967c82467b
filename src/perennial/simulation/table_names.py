"""Names of the simulation's tables, which the analysis and the figures need without the solvers."""

from enum import StrEnum
from pathlib import Path

SECURITY = "security"
BY_BLOCK = "block_"
"""Begins the name of a column that has the block model's value in the same year."""


class HourlyTable(StrEnum):
    YEARS = "hourly_years"
    WEEKS = "hourly_weeks"
    REVENUE = "hourly_revenue"
    PRICES = "hourly_prices"
    NODES = "hourly_nodes"
    GENERATION = "hourly_generation"
    BATTERIES = "hourly_batteries"

    def within(self, simulation: Path) -> Path:
        return simulation / f"{self}.parquet"

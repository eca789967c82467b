"""A system's weeks hour by hour, and their means over blocks. docs/hours.md says where each hour comes from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from perennial.arrays import Floats, Ints
from perennial.components.farms import STEADY, SYNTHETIC, Farm
from perennial.system.calendar import HOURS_PER_WEEK
from perennial.system.factors import factor_series, factors_in, series_name
from perennial.system.hours import DEMAND, FACTOR, HOUR_COLUMNS, ONE, BlockMean, block_names
from perennial.system.synthetic_hours import demand_shape, synthetic_hours
from perennial.system.system import System


@dataclass(frozen=True, eq=False)
class WeekHours:
    """One stage in some years of the inflow record. The last axis of an array is the hour."""

    shares: dict[str, Floats]
    """By the folder's block: how much of each hour lies in it."""
    demand_mw: dict[str, Floats]
    factors: dict[str, Floats]
    """By profile, with a row for each year."""
    net_load_mw: Floats
    """National demand less wind and solar, with a row for each year."""

    def values(self, series: BlockMean) -> Floats:
        """By year and hour: what the series is the mean of."""
        values: Floats | float
        if series.kind == FACTOR:
            values = self.factors[series.subject]
        elif series.kind == ONE:
            values = 1.0
        else:
            values = self.demand_mw[series.subject].clip(min=-np.inf if series.kind == DEMAND else 0.0)
        return np.broadcast_to(values * self.shares.get(series.within, 1.0), self.net_load_mw.shape)

    def members(self, lengths: Sequence[int] | None) -> dict[str, Floats]:
        """By block, of these lengths or else the folder's: how much of each hour lies in it, in each year."""
        if lengths is None:
            return {block: np.broadcast_to(own, self.net_load_mw.shape) for block, own in self.shares.items()}
        block = np.repeat(np.arange(len(lengths)), lengths)[_ranks(self.net_load_mw)]
        return {name: 1.0 * (block == place) for place, name in enumerate(block_names(len(lengths)))}

    def block_means(self, names: Iterable[str], members: dict[str, Floats]) -> dict[str, Floats]:
        """Of each series, by year. A block without hours has 0."""
        weights = {block: own / (own[0].sum() or 1.0) for block, own in members.items()}
        series = {name: BlockMean.named(name) for name in names}
        return {name: np.vecdot(self.values(own), weights[own.block]) for name, own in series.items()}


class Timeline:
    def __init__(self, system: System, seed: int) -> None:
        self._system = system
        self._seed = seed
        self._hours = system.hours.pivot(index="stage", columns="block", values="hours")
        self._blocks = self._hours.columns.tolist()
        self._dates = system.hours.groupby("stage")[["year", "week"]].first().to_numpy().tolist()
        self._farms = system.rows("variable", Farm)
        self._demand_mw = self._by_block(system.demand, "node", "demand_mw")
        available = system.availability
        self._available_mw = self._by_block(
            available[available.station.isin([farm.station for farm in self._farms])], "station", "available_mw"
        )
        self._block_factors = factor_series(system)

    def week(self, stage: int, years: Sequence[int]) -> WeekHours:
        """`stage` counts from 0."""
        shares, demand_mw = self._demand(stage)
        factors = {
            profile: self._factors(profile, self._dates[stage][1], years, shares)
            for profile in {farm.profile for farm in self._farms}
        }
        net_load_mw = np.zeros((len(years), 1)) + sum(demand_mw.values())
        for farm in self._farms:
            net_load_mw -= self._available_mw[farm.station][stage] @ shares * factors[farm.profile]
        return WeekHours(dict(zip(self._blocks, shares, strict=True)), demand_mw, factors, net_load_mw)

    def _demand(self, stage: int) -> tuple[Floats, dict[str, Floats]]:
        """The shares by block and hour, and each node's demand."""
        hours = self._hours.to_numpy(float)[stage]
        by_block = {node: mw[stage] for node, mw in self._demand_mw.items()}
        from_highest = np.argsort(-np.sum([*by_block.values()], axis=0), kind="stable")
        if self._shapes:
            mean_mw = {node: mw @ hours / hours.sum() for node, mw in by_block.items()}
            demand_mw = {node: mw * self._shapes[stage + 1, node] for node, mw in mean_mw.items()}
            return _shares(np.sum([*demand_mw.values()], axis=0), hours, from_highest), demand_mw
        # A synthetic shape says only how the hours differ within each of the folder's blocks.
        shape = demand_shape(*self._dates[stage])
        shares = _shares(shape, hours, from_highest)
        scale = shares.sum(axis=1) / np.where(hours > 0, shares @ shape, np.inf)
        return shares, {node: mw * scale @ shares * shape for node, mw in by_block.items()}

    def _factors(self, profile: str, week: int, years: Sequence[int], shares: Floats) -> Floats:
        if profile in STEADY.values():
            return np.ones((len(years), HOURS_PER_WEEK))
        if (profile, week) in self._recorded_rows:
            own_years, rows = self._recorded_rows[profile, week]
            return self._recorded_hours[rows[_nearest(own_years, years)]]
        assert self._block_factors is not None
        columns = [series_name(profile, block) for block in self._blocks]
        if profile not in SYNTHETIC:
            return factors_in(self._block_factors, week, years)[columns].to_numpy() @ shares
        # Every year is drawn, so that its hours do not depend on which others are wanted.
        means = self._block_factors[columns[0]].xs(week, level="week")
        hours = synthetic_hours(SYNTHETIC[profile], week, means.to_numpy(), self._seed)
        return hours[_nearest(means.index.to_numpy(), years)]

    def _by_block(self, table: pd.DataFrame, key: str, column: str) -> dict[str, Floats]:
        """By the key, then by stage and block."""
        wide = table.pivot(index=[key, "stage"], columns="block", values=column).reindex(columns=self._blocks)
        return {name: own.to_numpy(float) for name, own in wide.groupby(key)}

    @cached_property
    def _shapes(self) -> dict[tuple[int, str], Floats]:
        if (table := self._system.tables.get("hourly_demand")) is None:
            return {}
        return dict(zip(zip(table.stage, table.node, strict=True), table[HOUR_COLUMNS].to_numpy(), strict=True))

    @cached_property
    def _recorded_hours(self) -> Floats:
        return self._system.hourly_factors[HOUR_COLUMNS].to_numpy()

    @cached_property
    def _recorded_rows(self) -> dict[tuple[str, int], Ints]:
        """By profile and calendar week: the years, over their rows of the recorded hours."""
        found: dict[tuple[str, int], list[Any]] = defaultdict(list)
        if (table := self._system.tables.get("hourly_factor_rows")) is not None:
            for profile, week, *entry in table[["profile", "week", "year", "row"]].to_numpy().tolist():
                found[profile, week].append(entry)
        return {key: np.array(entries).T for key, entries in found.items()}


def _ranks(values: Floats) -> Ints:
    """Along the last axis, from 0 for the highest. Of equals the earlier ranks first."""
    return np.argsort(-values, axis=-1, kind="stable").argsort(axis=-1)


def _shares(demand: Floats, hours: Floats, from_highest: Ints) -> Floats:
    """By block and hour. An hour on the edge of two blocks lies partly in each, so that both keep their length."""
    lengths = HOURS_PER_WEEK * hours / hours.sum()
    ends = np.empty(len(hours))
    ends[from_highest] = lengths[from_highest].cumsum()
    ranks = _ranks(demand)
    return (np.minimum(ranks + 1, ends[:, None]) - np.maximum(ranks, (ends - lengths)[:, None])).clip(min=0)


def _nearest(known: Ints, years: Sequence[int]) -> Ints:
    """A backcast may ask for a year beyond the record."""
    return np.abs(np.subtract.outer(years, known)).argmin(axis=1)

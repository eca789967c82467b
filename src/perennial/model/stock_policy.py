"""A trained policy with its stocks and weeks, and its Parquet file."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from perennial.arrays import Floats
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.policy import Policy
from perennial.errors import InputError
from perennial.files import read_arrow, table_writer, write_parts
from perennial.model.curves_file import with_curves, write_curves
from perennial.model.names import CURVES_FILE
from perennial.system.stocks import LAKE, Stock, checked_storage, other_places, places_of, worth_gwh
from perennial.text.names import fold

logger = logging.getLogger(__name__)

_DESCRIPTION = ("weeks", "markov_states", "horizon", "identity")
_SELDOM = 0.1
"""The share of training's states at either end that count as rare. Many of those are sought out, and lead nowhere."""
_NEAR = 0.1
"""The share of a stock's range over which cuts still hold beyond where they were made."""


@dataclass(frozen=True, eq=False)
class StockPolicy:
    cuts: Policy
    stocks: Sequence[Stock]
    weeks: list[int]
    """The calendar week of each stage."""
    markov_states: list[str]
    horizon: str
    identity: str
    """A digest of the problem for which the cuts are known to be lower bounds; empty if there is none."""

    @property
    def names(self) -> list[str]:
        return [stock.name for stock in self.stocks]

    @property
    def most(self) -> Floats:
        """By stage and stock."""
        return np.array([stock.most for stock in self.stocks], float).T

    def after_week(self, week: int) -> list[CutPool]:
        """For each Markov state, the cost to come at the end of the first stage in this calendar week."""
        if week not in self.weeks:
            raise InputError(f"week: found {week!r}, expected one of the policy's, {self.weeks[0]} to {self.weeks[-1]}")
        return self.cuts.pools[self.weeks.index(week) + 1]

    def usual_levels(self, stage: int) -> Floats:
        """The median of the states that the later half of training reached at the end of a stage, counted from 0."""
        states = self._later_states(stage)
        return np.median(states, axis=0) if len(states) else self.most[stage] / 2

    def seldom_seen(self, week: int, levels: Mapping[str, float]) -> list[str]:
        """The stocks that training has seldom had at anything like these levels, at the end of the week."""
        self.after_week(week)
        states = self._later_states(self.weeks.index(week))
        if not len(states):
            return list(levels)
        least, most = np.quantile(states, [_SELDOM, 1 - _SELDOM], axis=0)
        margins = [_NEAR * (max(stock.most) - stock.least) for stock in self.stocks]
        ranges = dict(zip(self.names, zip(least - margins, most + margins, strict=True), strict=True))
        return [name for name, level in levels.items() if not ranges[name][0] <= level <= ranges[name][1]]

    def _later_states(self, stage: int) -> Floats:
        pools = self.cuts.pools[stage + 1]
        if len(self.cuts.pools) == stage + 2 and self.horizon == "finite":  # whose last function is given
            pools = self.cuts.pools[stage]
        return np.concatenate([pool.states[1:][(len(pool) - 1) // 2 :] for pool in pools])

    def worth_nzd(self, week: int, levels: Mapping[str, float]) -> Floats:
        """Of one more unit at the end of the week, by Markov state and stock. Only lakes must be given."""
        given = checked_storage(levels, self.stocks, "storage_gl")
        pools = self.after_week(week)
        if missing := [stock.name for stock in self.stocks if stock.kind == LAKE and stock.name not in given]:
            raise InputError(*(f"storage_gl: expected a number for {name}" for name in missing))
        usual = self.usual_levels(self.weeks.index(week))
        state = np.array([given.get(name, level) for name, level in zip(self.names, usual, strict=True)])
        return np.array([0.0 - pool.gradient(state) for pool in pools])

    def water_values(self, week: int, storage_gl: Mapping[str, float]) -> pd.DataFrame:
        """The worth of one more unit in each lake, if the week ends at this storage, for each Markov state."""
        return self.lake_values(self.worth_nzd(week, storage_gl))

    def lake_values(self, per_gl: Floats) -> pd.DataFrame:
        """`per_gl` is by Markov state and stock."""
        lakes = places_of(self.stocks, LAKE)
        values = {"water_value_nzd_per_gl": per_gl, "water_value_nzd_per_mwh": per_mwh(per_gl, self.stocks)}
        keys = [self.markov_states, [self.names[place] for place in lakes]]
        index = pd.MultiIndex.from_product(keys, names=["markov_state", "lake"])
        return pd.DataFrame({name: value[:, lakes].ravel() for name, value in values.items()}, index).reset_index()

    def save(self, path: Path) -> None:
        """The cuts' planes go to `path`, and their curves to a file beside it."""
        keys = {"stage": pa.int32(), "week": pa.int32(), "markov_state": pa.string(), "selected": pa.bool_()}
        schema = pa.schema(keys | dict.fromkeys(_number_columns(self.stocks), pa.float64()))
        described = {name: getattr(self, name) for name in _DESCRIPTION} | self._stocks()
        if mark := write_curves(self.cuts, self.stocks, self.markov_states, path.with_name(CURVES_FILE)):
            described["curves"] = mark
        with table_writer(path, schema, described, dense=True) as writer:
            write_parts(self._rows_by_pool(schema), writer)

    def _rows_by_pool(self, schema: pa.Schema) -> Iterator[pa.Table]:
        for stage, pools in enumerate(self.cuts.pools):
            for name, pool in zip(self.markov_states, pools, strict=True):
                labels = [[label] * len(pool) for label in (stage, self.weeks[stage - 1] if stage else None, name)]
                selected = np.isin(np.arange(len(pool)), pool.selected)
                yield pa.table([*labels, selected, *pool.cuts.T, *pool.states.T], schema=schema)

    def _stocks(self) -> dict[str, Any]:
        """Format 1 names its keys after lakes, and says nothing of kinds where all stocks are such."""
        least = [stock.least for stock in self.stocks]
        kinds = [(stock.kind, stock.unit) for stock in self.stocks]
        stored = {"lakes": self.names, "gwh_per_gl": worth_gwh(self.stocks).tolist(), "max_gl": self.most.tolist()}
        return stored | {"min_gl": least} | ({"kinds": kinds} if set(kinds) != {(LAKE, "gl")} else {})

    @classmethod
    def load(cls, path: Path) -> Self:
        table, stored = read_arrow(path)
        if not all(name in stored for name in (*_DESCRIPTION, "lakes", "gwh_per_gl", "max_gl")):
            raise InputError(f"{path}: found another table, expected a policy")
        most = np.transpose(stored["max_gl"]).tolist()
        least = stored.get("min_gl") or [-max(limits) for limits in most]  # the first release stored no floors
        parts = stored["lakes"], stored.get("kinds", [(LAKE, "gl")] * len(most)), least, most, stored["gwh_per_gl"]
        stocks = [Stock(name, kind, unit, 0.0, *rest) for name, (kind, unit), *rest in zip(*parts, strict=True)]
        columns = _number_columns(stocks)
        width = len(stocks) + 1
        rows = table.select(["stage", "markov_state"]).to_pandas().groupby(["stage", "markov_state"]).indices

        def pool(stage: int, name: str) -> CutPool:
            part = table.slice(rows[stage, name][0], len(rows[stage, name]))
            numbers = np.array([part[column].to_numpy() for column in columns]).T
            return CutPool.of(numbers[:, :width], numbers[:, width:], np.flatnonzero(part["selected"].to_numpy()))

        pools = [[pool(stage, name) for name in stored["markov_states"]] for stage in range(len(stored["weeks"]) + 1)]
        cuts = Policy(pools)
        if mark := stored.get("curves"):
            cuts = with_curves(cuts, stocks, mark, path.with_name(CURVES_FILE))
        return cls(cuts, stocks, *(stored[name] for name in _DESCRIPTION))


def refitted(pool: CutPool, found: Sequence[Stock], wanted: Sequence[Stock], key: str) -> CutPool:
    """The cuts in another order of stocks. They give no value to one that they lack, unless it is a lake."""
    places = {fold(stock.name): place for place, stock in enumerate(found)}
    order = np.array([places.get(fold(stock.name), len(found)) for stock in wanted], int)
    if not {*range(len(found))} <= {*order} or len(found) in np.delete(order, other_places(wanted)):
        names = [", ".join(stock.name for stock in each) for each in (found, wanted)]
        raise InputError(f"{key}: found cuts for {names[0]}, expected cuts for {names[1]}")
    return pool.rearranged(order)


def warn_of_unvalued(found: Sequence[Stock], wanted: Sequence[Stock], key: str) -> None:
    if lacking := [stock.name for stock in wanted if fold(stock.name) not in {fold(own.name) for own in found}]:
        logger.warning(
            f"{key}: the cuts know nothing of {', '.join(lacking)}, and so give no value to what is in store"
        )


def per_mwh(per_unit: Floats, stocks: Sequence[Stock]) -> Floats:
    """NaN for a stock that makes no power."""
    mwh_per_unit = 1000 * worth_gwh(stocks)
    return per_unit / np.where(mwh_per_unit > 0, mwh_per_unit, np.nan)


def _number_columns(stocks: Sequence[Stock]) -> list[str]:
    return ["intercept_nzd", *(f"{kind}_{s.unit}[{s.name}]" for kind in ("slope_nzd_per", "state") for s in stocks)]

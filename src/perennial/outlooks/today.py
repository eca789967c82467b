"""Today's storage and Markov state, and what the stocks are worth from there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.files import read_table
from perennial.model.stock_policy import StockPolicy, per_mwh
from perennial.outlooks.storage_file import read_storage_file
from perennial.runs.stored import StoredRun
from perennial.settings.run_keys import OutlookKeys
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.stocks import FUEL, LAKE, UNITS, given_storage, worth_gwh
from perennial.text.names import Names

GIVEN = "given"
_SIMULATED = {
    "storage": ("lake", "storage_gl"),
    "fuel_stocks": ("stock", "stock_tj"),
    "pumped_storage": ("station", "stored_gwh"),
}


@dataclass(frozen=True, eq=False)
class Today:
    week: int
    """The week that begins."""
    state: str | None
    """That of the week just ended, where it is known."""
    levels: pd.DataFrame
    """A row for each of the policy's stocks: stock, kind, level, unit, fill_share, source"""

    @property
    def by_name(self) -> dict[str, float]:
        return dict(zip(self.levels.stock, self.levels.level, strict=True))

    def storage(self, policy: StockPolicy) -> pd.DataFrame:
        levels = self.levels
        lakes = levels.assign(lake=levels.stock, storage_gl=levels.level)
        lakes["stored_gwh"] = levels.level * worth_gwh(policy.stocks)
        return lakes.loc[levels.kind == LAKE, ["lake", "storage_gl", "stored_gwh", "fill_share", "source"]]

    def water_values(self, policy: StockPolicy, worth_nzd: Floats) -> pd.DataFrame:
        return self._in_its_state(policy.lake_values(worth_nzd))

    def other_stocks(self, policy: StockPolicy, worth_nzd: Floats) -> pd.DataFrame:
        """Their levels and values, for each Markov state."""
        valued = pd.concat(
            self.levels.assign(
                markov_state=name,
                value_nzd_per_gj=np.where(self.levels.kind == FUEL, worth / 1000, np.nan),
                value_nzd_per_mwh=per_mwh(worth, policy.stocks),
            )
            for name, worth in zip(policy.markov_states, worth_nzd, strict=True)
        )
        return self._in_its_state(valued[valued.kind != LAKE])

    def _in_its_state(self, table: pd.DataFrame) -> pd.DataFrame:
        return (table[table.markov_state == self.state] if self.state else table).reset_index(drop=True)


def week_before(week: int) -> int:
    return (week - 2) % WEEKS_PER_YEAR + 1


def describe_today(run: StoredRun, wanted: OutlookKeys) -> Today:
    policy = run.policy
    last_stage = policy.weeks.index(week_before(wanted.week))
    given = read_storage_file(wanted.storage_file, policy.stocks, last_stage) if wanted.storage_file else {}
    given = given_storage(given, policy.stocks, str(wanted.storage_file))
    for key in ("storage_gl", "stocks"):
        given |= given_storage(getattr(wanted, key), policy.stocks, key)
    levels = levels_table(run, wanted.week, {name: (level, GIVEN) for name, level in given.items()})
    return Today(wanted.week, _state(run, wanted), levels)


def levels_table(run: StoredRun, week: int, known: dict[str, tuple[float, str]]) -> pd.DataFrame:
    """At the week's start. `known` has some stocks' levels and where those are from; the rest are as usual."""
    policy = run.policy
    last_stage = policy.weeks.index(week_before(week))
    if len(known) < len(policy.names):
        known = _usual_storage(run, [last_stage])[0] | known
    rows = [(own.name, own.kind, known[own.name][0], UNITS[own.unit], known[own.name][1]) for own in policy.stocks]
    levels = pd.DataFrame(rows, columns=["stock", "kind", "level", "unit", "source"])
    full = policy.most[last_stage]
    levels.insert(4, "fill_share", levels.level / np.where(full > 0, full, np.nan))
    return levels


def levels_in_every_week(run: StoredRun, today: Today) -> Floats:
    """At each stage's start, by stock: those given today, and the usual ones for the others."""
    usual = _usual_storage(run, [stage - 1 for stage in range(len(run.policy.weeks))])
    levels = np.array([[own[name][0] for name in run.policy.names] for own in usual])
    return np.where(today.levels.source == GIVEN, today.levels.level, levels)


def _usual_storage(run: StoredRun, stages: list[int]) -> list[dict[str, tuple[float, str]]]:
    """For the end of each of these stages: each stock's level, and where that is from."""
    policy = run.policy
    usual = [
        {
            stock.name: (stock.most[stage] / 2, "half full")
            if stock.kind == LAKE
            else (level, "its usual level in training")
            for stock, level in zip(policy.stocks, policy.usual_levels(stage % len(policy.weeks)), strict=True)
        }
        for stage in stages
    ]
    by_week = {policy.weeks[stage]: own for stage, own in zip(stages, usual, strict=True)}
    for table, (name, level) in _SIMULATED.items():
        if (path := run.layout.simulation / f"{table}.parquet").is_file():
            rows = read_table(path, ["week", name, level])
            medians = rows[rows.week.isin(by_week)].groupby(["week", name])[level].median()
            for (week, stock), median in medians.items():
                by_week[week][stock] = median, "the simulation's median for the week"
    return usual


def _state(run: StoredRun, wanted: OutlookKeys) -> str | None:
    names = run.policy.markov_states
    if wanted.state is not None:
        known = Names("a Markov state of this run", names)
        if (state := known.find(wanted.state)) is None:
            raise InputError(f"state: found {wanted.state!r}, expected {known.expected(wanted.state)}")
        return state
    if wanted.recent_inflow_gwh and len(names) > 1:
        recent = np.array(wanted.recent_inflow_gwh)
        chain = run.inflows.chain
        if recent.max() > 3 * chain.energy.max() or recent.max() < chain.energy.min() / 3:
            raise InputError(
                f"recent_inflow_gwh: found up to {recent.max():g}, expected the nation's inflow energy in GWh a week, "
                f"which lies from {chain.energy.min():,.0f} to {chain.energy.max():,.0f} in the record"
            )
        return names[chain.classify(recent, (wanted.week - 1 + np.arange(-len(recent), 0)) % WEEKS_PER_YEAR)[-1]]
    return names[0] if len(names) == 1 else None

"""Today's storage and Markov state, and what the water is worth from there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perennial.errors import InputError
from perennial.files import read_table
from perennial.model.stock_policy import per_mwh
from perennial.outlooks.storage_file import read_storage_file
from perennial.runs.stored import StoredRun
from perennial.settings.run_keys import OutlookKeys
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.stocks import FUEL, LAKE, UNITS, given_storage, worth_gwh
from perennial.text.names import Names

_SIMULATED = {
    "storage": ("lake", "storage_gl"),
    "fuel_stocks": ("stock", "stock_tj"),
    "pumped_storage": ("station", "stored_gwh"),
}


@dataclass(frozen=True, eq=False)
class Today:
    week: int
    """The week that begins."""
    storage: pd.DataFrame
    """lake, storage_gl, stored_gwh, fill_share, source"""
    state: str | None
    """That of the week just ended, where it is known."""
    water_values: pd.DataFrame
    stocks: pd.DataFrame
    """The others, for each Markov state: stock, kind, level, unit, fill_share, source, and values"""


def week_before(week: int) -> int:
    return (week - 2) % WEEKS_PER_YEAR + 1


def describe_today(run: StoredRun, wanted: OutlookKeys) -> Today:
    policy = run.policy
    last_week = week_before(wanted.week)
    last_stage = policy.weeks.index(last_week)
    given = read_storage_file(wanted.storage_file, policy.stocks, last_stage) if wanted.storage_file else {}
    given = given_storage(given, policy.stocks, str(wanted.storage_file))
    for key in ("storage_gl", "stocks"):
        given |= given_storage(getattr(wanted, key), policy.stocks, key)
    known = {name: (level, "given") for name, level in given.items()}
    known = (_usual_storage(run, last_week) if len(given) < len(policy.names) else {}) | known
    levels = {name: known[name][0] for name in policy.names}
    full = policy.most[last_stage]
    every = pd.DataFrame(
        [(s.name, s.kind, levels[s.name], UNITS[s.unit], known[s.name][1]) for s in policy.stocks],
        columns=["stock", "kind", "level", "unit", "source"],
    )
    every.insert(4, "fill_share", every.level / np.where(full > 0, full, np.nan))
    lakes = every.assign(lake=every.stock, storage_gl=every.level, stored_gwh=every.level * worth_gwh(policy.stocks))
    storage = lakes.loc[every.kind == LAKE, ["lake", "storage_gl", "stored_gwh", "fill_share", "source"]]
    valued = pd.concat(
        every.assign(
            markov_state=name,
            value_nzd_per_gj=np.where(every.kind == FUEL, worth / 1000, np.nan),
            value_nzd_per_mwh=per_mwh(worth, policy.stocks),
        )
        for name, worth in zip(policy.markov_states, policy.worth_nzd(last_week, levels), strict=True)
    )
    state = _state(run, wanted)
    tables = (policy.water_values(last_week, levels), valued[valued.kind != LAKE])
    values, stocks = ((t[t.markov_state == state] if state else t).reset_index(drop=True) for t in tables)
    return Today(wanted.week, storage, state, values, stocks)


def _usual_storage(run: StoredRun, week: int) -> dict[str, tuple[float, str]]:
    """Each stock's level at the end of the week, and where that is from."""
    policy = run.policy
    stage = run.policy.weeks.index(week)
    usual = {
        stock.name: (stock.most[stage] / 2, "half full")
        if stock.kind == LAKE
        else (level, "its usual level in training")
        for stock, level in zip(policy.stocks, policy.usual_levels(stage), strict=True)
    }
    for table, (name, level) in _SIMULATED.items():
        if (path := run.layout.simulation / f"{table}.parquet").is_file():
            medians = read_table(path, ["week", name, level]).query(f"week == {week}").groupby(name)[level].median()
            usual |= {stock: (median, "the simulation's median for the week") for stock, median in medians.items()}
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

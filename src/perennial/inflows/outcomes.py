"""The inflow model of a run: each calendar week's outcomes, and the 52 transition matrices."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.files import read_table, write_table
from perennial.inflows import markov
from perennial.inflows.adjustment import adjust
from perennial.inflows.chain import Chain
from perennial.inflows.filled import warn_of_filled_years
from perennial.inflows.record import energy_gwh, held_out_years, require_weeks, sampled_years, wide_record
from perennial.inflows.spread import HALF_YEAR, WINDOWS, chain_spread, record_spread, with_fitted_memory
from perennial.settings.run_keys import PERSISTENT_STATES, Inflows
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.factors import require_factors
from perennial.system.system import System

logger = logging.getLogger(__name__)

_YEARS_FOR_A_STATE = 4
_CHAIN_TABLES = ("outcomes", "states", "transitions")
INFLOW_TABLES = (*_CHAIN_TABLES, "spread")


@dataclass(frozen=True)
class InflowModel:
    outcomes: pd.DataFrame
    """year, week, catchment, inflow_cumecs: the whole record, as adjusted"""
    states: pd.DataFrame
    """year, week, sampled, inflow_gwh, markov_state, recorded_gwh, recorded_state: the last two unadjusted"""
    transitions: pd.DataFrame
    """week, from_state, to_state, moves, probability: from that week to the next"""
    _make_spread: Callable[[], pd.DataFrame]

    @cached_property
    def spread(self) -> pd.DataFrame:
        """inflow_model, used, memory, window_weeks, spread_gwh, record_spread_gwh, spread_ratio"""
        return self._make_spread()

    @property
    def state_names(self) -> list[str]:
        return self.transitions.from_state.unique().tolist()

    @property
    def sampled_years(self) -> range:
        years = self.states.year[self.states.sampled]
        return range(int(years.min()), int(years.max()) + 1)

    @property
    def matrices(self) -> Floats:
        """By week (from 0), state and next state."""
        states = len(self.state_names)
        return self.transitions.probability.to_numpy().reshape(WEEKS_PER_YEAR, states, states)

    @property
    def memory(self) -> float | None:
        """Of persistent inflows."""
        used = self.spread.memory[self.spread.used]
        return None if used.isna().all() else float(used.iloc[0])

    @property
    def spread_ratio(self) -> float:
        return float(self.spread[self.spread.used & (self.spread.window_weeks == HALF_YEAR)].spread_ratio.iloc[0])

    @property
    def chain(self) -> Chain:
        return _chain(self.states, self.states.inflow_gwh.to_numpy(), len(self.state_names), self.memory)

    def save(self, folder: Path) -> None:
        for name in INFLOW_TABLES:
            write_table(getattr(self, name), folder / f"{name}.parquet")

    @classmethod
    def load(cls, folder: Path) -> Self:
        outcomes, states, moves = (read_table(folder / f"{name}.parquet") for name in _CHAIN_TABLES)
        if (folder / "spread.parquet").exists():
            return cls(outcomes, states, moves, read_table(folder / "spread.parquet").copy)
        # The first release wrote no spreads.
        chain = _chain(states, states.inflow_gwh.to_numpy(), moves.from_state.nunique())
        return cls(outcomes, states, moves, partial(_spread_table, chain, states.recorded_gwh.to_numpy()))


def model_inflows(system: System, settings: Inflows) -> InflowModel:
    record = wide_record(system.inflows)
    years = sampled_years(record, settings)
    if settings.first_week_known:
        require_weeks(record, system.hours[["year", "week"]].head(1).to_numpy().tolist(), "inflows.first_week_known")
        require_factors(system, system.hours.year[:1], "the start year, as inflows.first_week_known is set")
    require_factors(system, [*years, *held_out_years(record, settings)], "the years that are sampled or held out")
    count = 1 if settings.model == "independent" else settings.states
    _check_length(len(years), count, settings.model)
    warn_of_filled_years(record, years)
    adjusted = adjust(record, settings.correlation_weeks)
    names = np.array(markov.state_names(count))

    states = record.index.to_frame(index=False)
    states["sampled"] = states.year.between(years[0], years[-1])
    energy, recorded = (energy_gwh(table, system).to_numpy() for table in (adjusted, record))
    chain = replace(_chain(states, energy, count), wet_start=settings.year_start == "wet")
    if settings.model == "persistent":
        chain = with_fitted_memory(chain) if settings.memory is None else replace(chain, memory=settings.memory)
    states["inflow_gwh"] = energy
    states["markov_state"] = names[chain.states]
    states["recorded_gwh"] = recorded
    states["recorded_state"] = names[chain.classify(recorded, chain.weeks)]

    moves, probability = chain.moves
    index = pd.MultiIndex.from_product(
        [range(1, WEEKS_PER_YEAR + 1), names, names], names=["week", "from_state", "to_state"]
    )
    transitions = pd.DataFrame({"moves": moves.ravel(), "probability": probability.ravel()}, index).reset_index()
    outcomes = adjusted.stack().rename("inflow_cumecs").reset_index()
    return InflowModel(outcomes, states, transitions, partial(_spread_table, chain, recorded))


def _chain(states: pd.DataFrame, energy: Floats, count: int, memory: float | None = None) -> Chain:
    return Chain(energy, states.week.to_numpy() - 1, states.sampled.to_numpy(), count, memory)


def _check_length(years: int, states: int, model: str) -> None:
    """Two states on one year stay allowed, so that a study can sweep the inflow model over a certain year."""
    advice = "sample more years, or lower inflows.states"
    if states > max(years, 2):
        raise InputError(
            f"inflows.states: found {states} states for {years} sampled years, expected at least a year for each, "
            f"or some would be empty; {advice}"
        )
    if model == "persistent" and years < _YEARS_FOR_A_STATE * states:
        logger.warning(
            f"{years} years are too few for {states} persistent states, which want {_YEARS_FOR_A_STATE * states}: "
            f"the chain will mostly repeat the record, and the policy will foresee it; {advice}"
        )


def _spread_table(used: Chain, recorded: Floats) -> pd.DataFrame:
    """The model that is used, and the usual form of each other one."""
    plain = replace(used, energy=recorded, count=1, memory=None, wet_start=False)
    others = [plain, replace(plain, count=2)]
    wanted = record_spread(plain.by_year)
    if used.memory is None and len(plain.by_year) >= PERSISTENT_STATES:
        others.append(with_fitted_memory(replace(plain, count=PERSISTENT_STATES)))
    chains = {_described(chain, recorded): chain for chain in (*others, used)}
    parts = []
    for name, chain in chains.items():
        own = chain_spread(chain)
        columns = {
            "inflow_model": name,
            "used": chain is used,
            "memory": np.nan if chain.memory is None else chain.memory,
        }
        ratio = own / np.where(wanted > 1e-9 * recorded.mean(), wanted, np.nan)
        parts.append(
            columns | {"window_weeks": WINDOWS, "spread_gwh": own, "record_spread_gwh": wanted, "spread_ratio": ratio}
        )
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def _described(chain: Chain, recorded: Floats) -> str:
    kind = "Markov" if chain.memory is None else "persistent"
    name = "independent" if chain.count == 1 and chain.memory is None else f"{kind}, {chain.count} states"
    return name + ("" if np.array_equal(chain.energy, recorded) else ", adjusted")

"""The inflow model of a run: each calendar week's outcomes, and the 52 transition matrices."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.files import read_table, write_table
from perennial.inflows import markov
from perennial.inflows.adjustment import adjust
from perennial.inflows.record import chosen_years, energy_gwh, require_weeks, wide_record
from perennial.inputs.system import System
from perennial.settings.run import WEEKS_PER_YEAR, Inflows


@dataclass(frozen=True)
class InflowModel:
    outcomes: pd.DataFrame
    """year, week, catchment, inflow_cumecs: the whole record, as adjusted"""
    states: pd.DataFrame
    """year, week, sampled, inflow_gwh, markov_state, recorded_gwh, recorded_state: the last two unadjusted"""
    transitions: pd.DataFrame
    """week, from_state, to_state, moves, probability: from that week to the next"""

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

    def save(self, folder: Path) -> None:
        for field in fields(self):
            write_table(getattr(self, field.name), folder / f"{field.name}.parquet")

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(*(read_table(folder / f"{field.name}.parquet") for field in fields(cls)))


def model_inflows(system: System, settings: Inflows) -> InflowModel:
    record = wide_record(system.inflows)
    years = chosen_years(record, settings, "inflows")
    if settings.first_week_known:
        require_weeks(record, system.hours[["year", "week"]].head(1).to_numpy().tolist(), "inflows.first_week_known")
    adjusted = adjust(record, settings.correlation_weeks)
    count = settings.states if settings.model == "markov" else 1
    names = np.array(markov.state_names(count))

    states = record.index.to_frame(index=False)
    states["sampled"] = sampled = states.year.between(years[0], years[-1]).to_numpy()
    energy, recorded = (energy_gwh(table, system).to_numpy() for table in (adjusted, record))
    least = markov.thresholds(energy[sampled].reshape(-1, WEEKS_PER_YEAR), count)[states.week - 1]
    state = markov.classify(energy, least)
    states["inflow_gwh"], states["markov_state"] = energy, names[state]
    states["recorded_gwh"], states["recorded_state"] = recorded, names[markov.classify(recorded, least)]

    moves, probability = markov.transitions(state[sampled].reshape(-1, WEEKS_PER_YEAR), count)
    if settings.year_start == "wet":
        probability[-1] = np.arange(count) == count - 1
    index = pd.MultiIndex.from_product(
        [range(1, WEEKS_PER_YEAR + 1), names, names], names=["week", "from_state", "to_state"]
    )
    transitions = pd.DataFrame({"moves": moves.ravel(), "probability": probability.ravel()}, index).reset_index()
    return InflowModel(adjusted.stack().rename("inflow_cumecs").reset_index(), states, transitions)

"""The weeks that a backcast replays, with their inflows, and a case that can follow nothing else."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from perennial.arrays import Ints
from perennial.backcasts.observations import Observations
from perennial.errors import InputError
from perennial.inflows.filled import filled_years
from perennial.inflows.record import energy_gwh, wide_record
from perennial.jade.inflow_file import read_other_record
from perennial.jade.weekly import label, spans
from perennial.model.case import Case
from perennial.system.calendar import WEEKS_PER_YEAR, time_of, week_of, year_of
from perennial.system.factors import require_factors


@dataclass(frozen=True, eq=False)
class RecordedYear:
    year: int
    times: Ints
    """Of the consecutive weeks that are replayed."""
    record: pd.DataFrame
    """Cumecs by time and catchment, up to the last of those weeks."""
    filling: str | None
    """What the year's inflows are, if they look filled in."""


def recorded_year(case: Case, observed: Observations, year: int, inflow_file: Path | None) -> RecordedYear:
    """From the first week that starts at an observed storage, for as long as there are inflows."""
    record = wide_record(case.system.inflows)
    record.index = time_of(*map(record.index.get_level_values, ("year", "week")))
    if inflow_file:
        record = read_other_record(inflow_file, record.columns.tolist())
    whole_year = time_of(year, np.arange(1, WEEKS_PER_YEAR + 1))

    lakes = observed.levels[[lake for lake in case.lakes if lake in observed.levels]].dropna(how="all")
    starts = whole_year[np.isin(whole_year - 1, lakes.index)]
    if not len(starts):
        found = f"storage for {spans(lakes.index)}" if len(lakes) else "no storage"
        raise InputError(f"{observed.path}: found {found}, expected it for {label(whole_year[0] - 1)} or in {year}")
    if starts[0] not in record.index:
        mend = "" if inflow_file else "; give a file that has it with --inflows"
        where = inflow_file or "inflows.csv"
        raise InputError(f"{where}: found inflows for {spans(record.index)}, expected {label(starts[0])}{mend}")
    times = np.arange(starts[0], min(whole_year[-1], record.index[-1]) + 1)
    require_factors(case.system, [year], "the year that is replayed")
    dated = record.set_axis(pd.MultiIndex.from_arrays([year_of(record.index), week_of(record.index)]))
    return RecordedYear(
        year, times, record.loc[: times[-1]], filled_years(dated.rename_axis(["year", "week"])).get(year)
    )


def case_of_one_year(case: Case, recorded: RecordedYear) -> Case:
    """Each week has one outcome, in the Markov state that the run's own chain gives it.

    A week that is not replayed repeats the last that is. It comes after all of those, and so changes none.
    """
    record = recorded.record
    energy = energy_gwh(record, case.system).to_numpy()
    states = np.array(case.inflows.state_names)[
        case.inflows.chain.classify(energy, week_of(record.index.to_numpy()) - 1)
    ]
    weeks = np.arange(1, WEEKS_PER_YEAR + 1)
    times = time_of(recorded.year, weeks)
    rows = record.index.get_indexer(np.where(np.isin(times, recorded.times), times, recorded.times[-1]))

    keys = pd.DataFrame({"year": recorded.year, "week": weeks})
    flows = record.iloc[rows].set_axis(pd.MultiIndex.from_frame(keys)).rename_axis(columns="catchment")
    outcomes = flows.stack().rename("inflow_cumecs").reset_index()
    of_weeks = keys.assign(sampled=True, inflow_gwh=energy[rows], markov_state=states[rows])
    of_weeks = of_weeks.assign(recorded_gwh=of_weeks.inflow_gwh, recorded_state=of_weeks.markov_state)
    plain = case.settings.inflows.model_copy(update={"first_week_known": False, "year_start": "chain"})
    return replace(
        case.with_settings(inflows=plain),
        system=case.system.with_tables(inflows=outcomes),
        inflows=replace(case.inflows, outcomes=outcomes, states=of_weeks),
    )

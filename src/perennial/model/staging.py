"""The weeks and their inflows, joined into a problem for SDDP."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.engine.sddp.problem import Problem, Stage
from perennial.inflows.record import HOURS_PER_WEEK, mw_per_cumec, require_weeks, wide_record
from perennial.model.case import Case
from perennial.system.factors import factor_series
from perennial.system.stocks import LAKE, worth_gwh

GRID_STEP_GWH = 10.0


@dataclass(frozen=True, eq=False)
class Staged:
    """A problem, and for each of its stages what the outcomes are."""

    problem: Problem
    outcomes: list[pd.DataFrame]
    """year, inflow_gwh, markov_state"""
    uncertain: list[Floats]

    def path(self, years: Sequence[int]) -> list[int]:
        """The path through the given year in each stage."""
        return [places[year] for places, year in zip(self._places, years, strict=True)]

    @cached_property
    def _places(self) -> list[dict[int, int]]:
        # Of two outcomes of one year the later wins, which is the one as recorded.
        return [dict(zip(table.year, table.index, strict=True)) for table in self.outcomes]


def stage_sampled(case: Case, sequences: Sequence[Sequence[int]] = ()) -> Staged:
    """The problem that training sees. The years of `sequences` join each week's outcomes with no probability."""
    settings = case.settings
    first = case.weeks[0]
    states = case.inflows.states.set_index(["week", "year"]).sort_index()
    adjusted = wide_record(case.inflows.outcomes)
    record = wide_record(case.system.inflows)
    tables = []
    flows = []
    for stage, week in enumerate(case.weeks):
        given = {sequence[stage] for sequence in sequences}
        require_weeks(record, [(year, week.week) for year in sorted(given)], "training.sequences")
        if stage == 0 and settings.inflows.first_week_known:
            given.add(first.year)
        of_week = states.loc[week.week].reset_index()
        table = of_week[of_week.sampled]
        flow = adjusted.xs(week.week, level="week")[of_week.sampled.to_numpy()]
        if given:
            table = pd.concat([table, _as_recorded(of_week[of_week.year.isin(given)])])
            flow = pd.concat([flow, record.xs(week.week, level="week").loc[sorted(given)]])
        tables.append(table.reset_index(drop=True))
        flows.append(flow)

    opening = tables[0].sampled
    if settings.inflows.first_week_known:
        opening = ~opening & (tables[0].year == first.year)
        if settings.horizon.kind == "finite":  # an infinite horizon comes round to this week again, unknown
            tables[0]["sampled"] = opening
    elif settings.inflows.year_start == "wet" and first.week == 1:
        opening = opening & (tables[0].markov_state == case.inflows.state_names[-1])
    return _staged(case, tables, flows, opening.to_numpy(float) / opening.sum())


def stage_recorded(case: Case) -> Staged:
    """The same weeks with every year of the unadjusted record as an outcome, to be followed along given paths."""
    states = case.inflows.states.set_index(["week", "year"]).sort_index()
    record = wide_record(case.system.inflows)
    tables = [_as_recorded(states.loc[week.week].reset_index()) for week in case.weeks]
    flows = [record.xs(week.week, level="week") for week in case.weeks]
    return _staged(case, tables, flows, np.zeros(len(tables[0])))


def _as_recorded(states: pd.DataFrame) -> pd.DataFrame:
    return states.assign(inflow_gwh=states.recorded_gwh, markov_state=states.recorded_state, sampled=False)


def _staged(case: Case, tables: list[pd.DataFrame], flows: list[pd.DataFrame], opening: Floats) -> Staged:
    names = pd.Index(case.inflows.state_names)
    matrices = case.inflows.matrices
    factors = factor_series(case.system)
    uncertain = [
        week.uncertain(flow if factors is None else flow.join(factors.xs(week.week, level="week")))
        for week, flow in zip(case.weeks, flows, strict=True)
    ]
    stages = []
    gwh_per_cumec = mw_per_cumec(flows[0].columns, case.system) * HOURS_PER_WEEK / 1000
    for week, table, flow, values in zip(case.weeks, tables, flows, uncertain, strict=True):
        regime = names.get_indexer(table.markov_state).astype(np.int64)
        sampled = table.sampled.to_numpy(float)
        share = sampled / np.maximum(np.bincount(regime, sampled), 1)[regime]
        moves = matrices[week.week - 2][:, regime] if sampled.sum() > 1 else np.ones((len(names), 1))
        outcome_names = tuple(f"inflows of {year}" for year in table.year)
        name = f"{week.year} week {week.week}"
        sizes = table.inflow_gwh.to_numpy(float)
        parts = flow.to_numpy(float) * gwh_per_cumec
        stages.append(Stage(name, week.model.program(values), outcome_names, regime, moves * share, sizes, parts))
    initial = np.array([stock.initial for stock in case.stocks], float)
    problem = Problem(tuple(stages), initial, opening, worth_gwh(case.stocks, LAKE), GRID_STEP_GWH)
    return Staged(problem, tables, uncertain)

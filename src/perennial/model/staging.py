"""The weeks and their inflows, joined into a problem for SDDP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.engine.sddp.problem import Problem, Stage
from perennial.inflows.record import mw_per_cumec, require_weeks, wide_record
from perennial.model.case import Case
from perennial.model.week import Series
from perennial.system.calendar import HOURS_PER_WEEK
from perennial.system.candidates import candidates_of
from perennial.system.factors import UNITY, factor_series, factors_in
from perennial.system.stocks import LAKE, worth_gwh

GRID_STEP_GWH = 10.0


@dataclass(frozen=True, eq=False)
class Staged:
    """A problem, and for each of its stages what the outcomes are."""

    problem: Problem
    outcomes: list[pd.DataFrame]
    """year, inflow_gwh, markov_state"""
    uncertain: list[Floats]
    inflows: list[pd.DataFrame]
    """Cumecs, by outcome and catchment."""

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
    uncertain = []
    stages = []
    most_mw = [candidate.max_mw for candidate in candidates_of(case.system)]
    gwh_per_cumec = mw_per_cumec(flows[0].columns, case.system) * HOURS_PER_WEEK / 1000
    for stage, (week, table, flow) in enumerate(zip(case.weeks, tables, flows, strict=True)):
        series, net_load_gwh = _series(case, stage, flow, factors)
        uncertain.append(values := week.uncertain(series))
        regime = names.get_indexer(table.markov_state).astype(np.int64)
        sampled = table.sampled.to_numpy(float)
        share = sampled / np.maximum(np.bincount(regime, sampled), 1)[regime]
        moves = matrices[week.week - 2][:, regime] if sampled.sum() > 1 else np.ones((len(names), 1))
        outcome_names = tuple(f"inflows of {year}" for year in table.year)
        name = f"{week.year} week {week.week}"
        sizes = table.inflow_gwh.to_numpy(float)
        parts = np.c_[flow.to_numpy(float) * gwh_per_cumec, net_load_gwh]
        program = week.model.program(values)
        if most_mw:
            per_mw = [values * (week.candidate == place) / (mw or np.inf) for place, mw in enumerate(most_mw)]
            program = replace(program, growth=week.model.growth(per_mw))
        stages.append(Stage(name, program, outcome_names, regime, moves * share, sizes, parts))
    initial = np.array([stock.initial for stock in case.stocks], float)
    problem = Problem(tuple(stages), initial, opening, worth_gwh(case.stocks, LAKE), GRID_STEP_GWH)
    return Staged(problem, tables, uncertain, flows)


def _series(case: Case, stage: int, flow: pd.DataFrame, factors: pd.DataFrame | None) -> tuple[Series, Floats]:
    """All that a stage's outcomes set. Also each one's net load by block, where the blocks follow that."""
    week = case.weeks[stage]
    years = flow.index.tolist()
    series = columns_of(flow) | {UNITY: np.ones(len(years))}
    if factors is not None:
        series |= columns_of(factors_in(factors, week.week, years))
    net_load_gwh = np.zeros((len(years), 0))
    if from_hours := [name for name in week.series if name not in series]:
        lengths = case.settings.model.blocks
        hours = case.timeline.week(stage, years)
        members = hours.members(lengths)
        series |= hours.block_means(from_hours, members)
        if lengths:
            by_block = [np.vecdot(hours.net_load_mw, own) for own in members.values()]
            net_load_gwh = np.transpose(by_block) / 1000
    return series, net_load_gwh


def columns_of(table: pd.DataFrame) -> Series:
    return dict(zip(table.columns, table.to_numpy(float).T, strict=True))

"""Following a policy hour by hour, through years that the block model has been through too."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from perennial.arrays import Floats
from perennial.components.batteries import Battery
from perennial.engine.compiler.compiled import CompiledModel
from perennial.engine.lp.large import solve_large
from perennial.engine.lp.program import SolveError
from perennial.engine.sddp.estimate.decisions import Lap
from perennial.engine.sddp.passes.lane import StageError
from perennial.model.build import build_weeks
from perennial.model.case import Case
from perennial.model.staging import columns_of
from perennial.model.timeline import WeekHours
from perennial.progress import Ticker
from perennial.simulation.following import Decided, Following
from perennial.simulation.hourly_lp import Charging, hourly_lp
from perennial.simulation.hourly_results import HourlyYear
from perennial.simulation.itinerary import Itinerary
from perennial.simulation.readings import Readings
from perennial.simulation.surplus import settle_surplus
from perennial.system.calendar import HOURS_PER_WEEK
from perennial.system.hours import WHOLE_WEEK, BlockMean

logger = logging.getLogger(__name__)

_LEAST_CHAINS = 4
_LONGEST_CHAIN = 5
"""Years. A chain starts from the block model's stocks, and needs a few to drift to those of its own."""

Chain = list[tuple[int, Lap]]
"""Consecutive years, each with its number."""


def hourly_parts(
    case: Case, trip: Itinerary, following: Following, paths: Sequence[list[int]], threads: int
) -> Iterator[dict[str, pa.Table]]:
    """The tables of each year in turn. `paths` begin with the warm-up. Any number of threads gives the same."""
    years = len(paths) - trip.warmup_years
    if years <= 0:
        return
    replay = HourlyReplay(case, following)
    in_full = _driest_median_and_wettest(following, paths[trip.warmup_years :])
    chains = _chains(islice(following.laps(paths, trip.reset), trip.warmup_years, None), years, trip)
    ticker = Ticker(logger)

    def tables_of(chain: Chain) -> list[dict[str, pa.Table]]:
        return [year.tables(year.number in in_full) for year in replay.follow(chain)]

    done = 0
    with threadpool_limits(1), ThreadPoolExecutor(threads) as workers:
        while batch := list(islice(chains, threads)):
            for parts in workers.map(tables_of, batch):
                yield from parts
                done += len(parts)
                ticker.tell(f"replayed {done:,} of {years:,} years hour by hour")


def _driest_median_and_wettest(following: Following, paths: Sequence[list[int]]) -> set[int]:
    stages = zip(following.staged.problem.stages, np.transpose(paths), strict=True)
    from_driest = 1 + np.argsort(sum(stage.size[outcomes] for stage, outcomes in stages), kind="stable")
    return {*from_driest[[0, len(paths) // 2, -1]].tolist()}


def _chains(laps: Iterator[Lap], years: int, trip: Itinerary) -> Iterator[Chain]:
    """Where the simulation resets the stocks, a chain ends."""
    length = trip.reset or int(np.clip(years // _LEAST_CHAINS, 1, _LONGEST_CHAIN))
    numbered = enumerate(laps, start=1)
    wanted = length - (trip.warmup_years % length if trip.reset else 0)
    while chain := list(islice(numbered, wanted)):
        yield chain
        wanted = length


class HourlyReplay:
    def __init__(self, case: Case, following: Following) -> None:
        self._case = case
        self._following = following
        one_block = case.settings.model.model_copy(update={"blocks": [HOURS_PER_WEEK]})
        self._one_block = replace(case.with_settings(model=one_block), weeks=build_weeks(case.system, one_block))
        self._batteries = case.system.rows("batteries", Battery)

    def follow(self, chain: Chain) -> Iterator[HourlyYear]:
        first_year, first = chain[0]
        stocks = first.made.states[0]
        behind_nzd = 0.0
        for number, lap in chain:
            by_block = list(self._following.decisions([lap]))
            hours = [self._hours_of(stage, outcome) for stage, outcome in enumerate(lap.path)]
            by_hour, charges = [], []
            for stage, (block, own) in enumerate(zip(by_block, hours, strict=True)):
                decided, stored_mwh = self._solve_week(stage, stocks, block, own)
                stocks = decided.x[0, : len(stocks)]
                by_hour.append(decided)
                charges.append(stored_mwh)
            blocks, steps = Readings(self._case, 1, by_block), Readings(self._one_block, HOURS_PER_WEEK, by_hour)
            settle_surplus(self._case, blocks)
            settle_surplus(self._one_block, steps)
            was_behind_nzd, behind_nzd = behind_nzd, steps.future_nzd[0, -1] - blocks.future_nzd[0, -1]
            lost_worth_nzd = behind_nzd - was_behind_nzd
            stored_mwh = np.stack(charges, axis=1)
            yield HourlyYear(self._case, number, first_year, hours, blocks, steps, stored_mwh, lost_worth_nzd)

    def _hours_of(self, stage: int, outcome: int) -> WeekHours:
        return self._case.timeline.week(stage, [self._following.staged.inflows[stage].index[outcome]])

    def _solve_week(self, stage: int, start: Floats, block: Decided, hours: WeekHours) -> tuple[Decided, Floats]:
        """A row for each hour, and the batteries' charges. The block model's solution is the first guess."""
        week = self._one_block.weeks[stage]
        model = week.model
        staged = self._following.staged
        outcomes = block.outcome.repeat(HOURS_PER_WEEK)
        series = {name: cumecs[outcomes] for name, cumecs in columns_of(staged.inflows[stage]).items()}
        series |= {name: hours.values(BlockMean.named(name))[0] for name in week.series if name not in series}
        uncertain = week.uncertain(series)
        by_block = np.array([len(label) > 2 and label[-1] == WHOLE_WEEK for label in model.row_labels], bool)
        lp = hourly_lp(model.program(uncertain), by_block, self._charging(stage, model))

        block_duals = dict(zip(self._case.weeks[stage].model.row_labels, block.duals[0], strict=True))
        likely_duals = np.array([block_duals.get(model.row_labels[row], 0.0) for row in lp.weekly_rows])
        likely_end = start + block.x[0, : len(start)] - block.start[0]
        own = staged.problem.stages[stage]
        pool = self._following.cuts.pools[stage + 1][own.regime[outcomes[0]]]
        try:
            solved = solve_large(lp.program, start, pool.planes, lp.guess(likely_end, likely_duals))
        except SolveError as error:
            error.outcome = outcomes[0]
            raise StageError(replace(own, name=f"{own.name}, hour by hour"), start, error) from None
        x, duals, stored_mwh = lp.by_hour(solved.x, solved.duals)
        return Decided(outcomes, uncertain, start[None], x, duals, np.array(solved.future), solved.gradient), stored_mwh

    def _charging(self, stage: int, model: CompiledModel) -> Charging:
        step_hours = self._one_block.block_hours.to_numpy()[stage, 0] / HOURS_PER_WEEK
        gain = np.zeros((len(self._batteries), len(model.report_labels)))
        for row, battery in zip(gain, self._batteries, strict=True):
            for quantity, share in (("charge_mw", battery.efficiency), ("discharge_mw", -1.0)):
                row[model.report_labels.index((quantity, battery.station, WHOLE_WEEK))] = step_hours * share
        most_mwh = np.array([battery.energy_mwh for battery in self._batteries])
        return Charging((gain @ model.reports)[:, : len(model.lower)], most_mwh)

"""The inflows that a simulation follows."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, count

from perennial.engine.sddp.estimate.decisions import sampled_paths
from perennial.engine.sddp.estimate.warm_up import settling_laps
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.streams import Stream
from perennial.model.case import Case
from perennial.model.staging import Staged, stage_recorded, stage_sampled
from perennial.simulation.starts import historical_years
from perennial.system.calendar import WEEKS_PER_YEAR

logger = logging.getLogger(__name__)

LEAST_WARMUP_YEARS = 3
_LONG_YEARS = 2000
"""They meet a shortage of one year in a hundred about twenty times, and take a few seconds."""
_LONG_PER_STORED = 20
"""A run that asks for few years wants to be quick."""


@dataclass(frozen=True, eq=False)
class Itinerary:
    staged: Staged
    paths: Iterator[list[int]]
    """At least `warmup_years + long_years` of them."""
    years: int
    long_years: int
    """Those, and the further ones whose weeks are not stored."""
    warmup_years: int
    reset: int
    """The years from one start at the start storage to the next; 0 for only one start."""


def plan_itinerary(case: Case, policy: Policy) -> Itinerary:
    settings = case.settings.simulation
    usually = case.settings.horizon.kind == "finite" or settings.cycles > 1
    resets = usually if settings.reset is None else settings.reset
    reset = settings.cycles if resets else 0
    seed = case.settings.training.seed if settings.seed is None else settings.seed
    if settings.kind == "monte_carlo":
        staged = stage_sampled(case)
        warmup = settings.warmup_years or 0
        has_own_start = reset or settings.storage_gl or settings.stocks
        if settings.warmup_years is None and (settings.years or settings.hourly_years) and not has_own_start:
            warmup = max(LEAST_WARMUP_YEARS, settling_laps(staged.problem, policy, case.settings.training.solver, seed))
        paths = sampled_paths(staged.problem, seed, reset, warmup)
        return Itinerary(staged, paths, settings.years, _long_years(case, staged), warmup, reset)

    staged = stage_recorded(case)
    warmup = settings.warmup_years or 0
    span = historical_years(case.system, case.settings)
    weeks = [week.week for week in case.weeks]
    years = recorded_years(case, weeks, range(span[0], span[-1] + settings.cycles))
    if years[-1][-1] != span[-1] + settings.cycles - 1 + weeks[1:].count(1):
        logger.warning("the historical simulation runs past the end of the inflow record, and goes on from its start")
    runs = [[staged.path(own) for own in years[start : start + settings.cycles]] for start in range(len(span))]
    if settings.order == "sequence":
        counted = max(0, min(settings.years, len(runs) * settings.cycles - warmup))
        return Itinerary(staged, chain.from_iterable(runs), counted, counted, warmup, reset)
    random = Stream.SIMULATION.generator(seed)
    drawn = (path for _ in count() for path in runs[random.integers(len(runs))])
    return Itinerary(staged, drawn, settings.years, settings.years, warmup, reset)


def _long_years(case: Case, staged: Staged) -> int:
    settings = case.settings.simulation
    wanted = settings.long_years
    if wanted is None:
        is_cheap = case.settings.training.solver == "kernel" and not staged.problem.deterministic
        most = _LONG_YEARS * WEEKS_PER_YEAR // max(len(case.weeks), WEEKS_PER_YEAR)
        wanted = min(_LONG_PER_STORED * settings.years, most) if is_cheap else 0
    return max(wanted, settings.years) if settings.years else 0


def recorded_years(case: Case, weeks: list[int], span: range) -> list[list[int]]:
    """For each start year, the year of the record in each of these weeks. Past its end the record starts again."""
    counts = case.inflows.states.groupby("year").week.agg(["min", "max"])
    whole = counts.index[counts["max"] - counts["min"] + 1 == WEEKS_PER_YEAR].tolist()
    end = int(counts.index[-1]), int(counts["max"].iloc[-1])
    elapsed = list(accumulate((week == 1 for week in weeks[1:]), initial=0))
    return [
        [
            start + years if (start + years, week) <= end else whole[(start + years - whole[0]) % len(whole)]
            for years, week in zip(elapsed, weeks, strict=True)
        ]
        for start in span
    ]

"""The inflows that a simulation follows."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from perennial.inflows.record import chosen_years, wide_record
from perennial.runs.case import Case, Staged, stage_recorded, stage_sampled
from perennial.runs.simulation_inputs import historical_years
from perennial.sddp.simulation import sampled_paths
from perennial.sddp.streams import Stream
from perennial.settings.run import YearRange

logger = logging.getLogger(__name__)

DEFAULT_WARMUP_YEARS = 3


@dataclass(frozen=True, eq=False)
class Itinerary:
    staged: Staged
    paths: Iterator[list[int]]
    """At least `warmup_years + years` of them."""
    years: int
    warmup_years: int
    reset: bool


def plan_itinerary(case: Case) -> Itinerary:
    settings = case.settings.simulation
    reset = case.settings.horizon.kind == "finite" if settings.reset is None else settings.reset
    seed = case.settings.training.seed if settings.seed is None else settings.seed
    if settings.kind == "monte_carlo":
        staged, usual = stage_sampled(case), 0 if reset or settings.storage_gl else DEFAULT_WARMUP_YEARS
        warmup = usual if settings.warmup_years is None else settings.warmup_years
        return Itinerary(staged, sampled_paths(staged.problem, seed, reset, warmup), settings.years, warmup, reset)

    staged, warmup = stage_recorded(case), settings.warmup_years or 0
    paths = [staged.path(years) for years in _recorded_years(case, historical_years(case.system, case.settings))]
    if settings.order == "sequence":
        return Itinerary(staged, iter(paths), max(0, min(settings.years, len(paths) - warmup)), warmup, reset)
    random = Stream.SIMULATION.generator(seed)
    return Itinerary(staged, (paths[random.integers(len(paths))] for _ in count()), settings.years, warmup, reset)


def _recorded_years(case: Case, span: range) -> list[list[int]]:
    """For each start year, the year of the record in each stage. Past its end the record starts again."""
    record = wide_record(case.system.inflows)
    recorded, whole = set(record.index), chosen_years(record, YearRange(), "simulation")
    elapsed = [0]
    for week in case.weeks[1:]:
        elapsed.append(elapsed[-1] + (week.week == 1))
    wanted = [[(start + years, week.week) for years, week in zip(elapsed, case.weeks, strict=True)] for start in span]
    if wanted[-1][-1] not in recorded:
        logger.warning(f"the historical simulation runs past the end of the inflow record, and goes on from {whole[0]}")
    return [
        [year if (year, week) in recorded else whole[(year - whole[0]) % len(whole)] for year, week in weeks]
        for weeks in wanted
    ]

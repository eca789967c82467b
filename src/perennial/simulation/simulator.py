"""Simulating a case under a policy, a few years at a time so that memory does not grow with their number."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pyarrow as pa

from perennial.engine.sddp.estimate.decisions import follow
from perennial.engine.sddp.policy import Policy
from perennial.files import table_writer
from perennial.model.case import Case
from perennial.model.policy_fit import fitted_cuts
from perennial.model.stock_policy import StockPolicy
from perennial.progress import Ticker
from perennial.simulation.itinerary import plan_itinerary
from perennial.simulation.readings import Readings
from perennial.simulation.result_tables import Tabulator
from perennial.simulation.starts import simulated_system
from perennial.simulation.surplus import settle_surplus

logger = logging.getLogger(__name__)

STAGES_AT_A_TIME = 2600


def simulated_parts(case: Case, policy: StockPolicy) -> Iterator[dict[str, pa.Table]]:
    """Consecutive parts of every table. There is always one, though it may have no rows."""
    cuts = fitted_cuts(case, policy)
    case, cuts = _from_initial_stage(replace(case, system=simulated_system(case.system, case.settings)), cuts)
    trip = plan_itinerary(case, cuts)
    ticker = Ticker(logger)
    laps = follow(trip.staged.problem, cuts, trip.paths, trip.reset, case.settings.training.solver)
    counted = islice(laps, trip.warmup_years, trip.warmup_years + trip.years) if trip.years else iter(())
    at_a_time = max(1, STAGES_AT_A_TIME // len(case.weeks))
    for done in range(0, max(trip.years, 1), at_a_time):
        readings = Readings(case, trip.staged, list(islice(counted, at_a_time)))
        settle_surplus(case, readings)
        yield Tabulator(case, trip.staged, readings, done + 1).tables()
        ticker.tell(f"simulated {done + readings.shape[0]:,} of {trip.years:,} years")


def write_simulation(case: Case, policy: StockPolicy, folder: Path) -> None:
    with ExitStack() as files:
        writers = {}
        for part in simulated_parts(case, policy):
            for name, table in part.items():
                if name not in writers:
                    writers[name] = files.enter_context(table_writer(folder / f"{name}.parquet", table.schema))
                writers[name].write_table(table)


def _from_initial_stage(case: Case, cuts: Policy) -> tuple[Case, Policy]:
    """A repeating year goes round to the stage before. A finite run only gets shorter."""
    skipped = case.settings.simulation.initial_stage - 1
    count = len(case.weeks)
    system = case.system
    if not skipped:
        return case, cuts
    order = [*range(skipped, count), *range(0 if case.settings.horizon.kind == "finite" else skipped)]
    tables = {name: table for name, table in system.tables.items() if "stage" in table}
    turned = {name: table.assign(stage=(table.stage - 1 - skipped) % count + 1) for name, table in tables.items()}
    system = system.with_tables(**{name: table[table.stage <= len(order)] for name, table in turned.items()})
    unknown = case.settings.inflows.model_copy(update={"first_week_known": False})  # that week is not the first now
    settings = case.settings.model_copy(update={"inflows": unknown})
    weeks = [case.weeks[stage] for stage in order]
    return Case(settings, system, case.inflows, weeks), Policy(
        [cuts.pools[skipped], *(cuts.pools[t + 1] for t in order)]
    )

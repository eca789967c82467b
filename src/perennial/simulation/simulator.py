"""Simulating a case under a policy, a few years at a time so that memory does not grow with their number."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, islice, pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa

from perennial.engine.sddp.policy import Policy
from perennial.files import table_writer, write_table
from perennial.model.case import Case
from perennial.model.policy_fit import fitted_cuts
from perennial.model.stock_policy import StockPolicy
from perennial.progress import Ticker
from perennial.simulation.following import Following
from perennial.simulation.itinerary import Itinerary, plan_itinerary
from perennial.simulation.readings import Readings
from perennial.simulation.result_tables import Tabulator
from perennial.simulation.revenue import LONG_REVENUE, RevenueBatches, revenue_table
from perennial.simulation.shortages import security_table
from perennial.simulation.starts import simulated_system
from perennial.simulation.surplus import settle_surplus
from perennial.simulation.table_names import SECURITY

logger = logging.getLogger(__name__)

STAGES_AT_A_TIME = 2600


def simulated_parts(
    case: Case, policy: StockPolicy, long: bool = False, threads: int = 1
) -> Iterator[dict[str, pa.Table]]:
    """Consecutive parts of every table. There is always one, though it may have no rows.

    With `long`, parts that have only `security` and `revenue` follow, up to `simulation.long_years`. Those of the
    hourly replay come last, and only they use the `threads`.
    """
    cuts = fitted_cuts(case, policy)
    case, cuts = _from_initial_stage(replace(case, system=simulated_system(case.system, case.settings)), cuts)
    trip = plan_itinerary(case, cuts)
    following = Following(trip.staged, cuts, case.settings.training.solver)
    hourly_years = case.settings.simulation.hourly_years
    replayed = list(islice(trip.paths, trip.warmup_years + hourly_years))
    trip = replace(trip, paths=chain(replayed, trip.paths))
    yield from _block_parts(case, trip, following, trip.long_years if long else trip.years)
    if hourly_years:
        from perennial.simulation.hourly_replay import hourly_parts  # which loads Pyomo

        yield from hourly_parts(case, trip, following, replayed, threads)


def _block_parts(case: Case, trip: Itinerary, following: Following, years: int) -> Iterator[dict[str, pa.Table]]:
    ticker = Ticker(logger)
    laps = following.laps(trip.paths, trip.reset)
    counted = islice(laps, trip.warmup_years, None) if years else iter(())
    at_a_time = max(1, STAGES_AT_A_TIME // len(case.weeks))
    ends = [*range(at_a_time, trip.years, at_a_time), *range(trip.years, years, at_a_time), years]
    for done, end in pairwise([0, *ends]):
        readings = Readings(case, end - done, following.decisions(list(islice(counted, end - done))))
        settle_surplus(case, readings)
        yearly = {
            "revenue": revenue_table(case, readings, done + 1),
            SECURITY: security_table(case, readings, done + 1),
        }
        weekly = Tabulator(case, trip.staged, readings, done + 1).tables() if end <= trip.years else {}
        yield weekly | yearly
        ticker.tell(f"simulated {end:,} of {years:,} years")


def simulated_tables(case: Case, policy: StockPolicy, names: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """Those that are named, or else all, in memory."""
    parts = defaultdict(list)
    for part in simulated_parts(case, policy):
        for name, table in part.items():
            parts[str(name)].append(table)
    return {name: pa.concat_tables(parts[name]).to_pandas() for name in names or parts}


def write_simulation(case: Case, policy: StockPolicy, folder: Path, threads: int = 1) -> None:
    """Of the long years, revenue is kept only as the sums of batches."""
    batches = RevenueBatches()
    with ExitStack() as files:
        writers = {}
        for part in simulated_parts(case, policy, long=True, threads=threads):
            if "revenue" in part:
                batches.add(part["revenue"] if "weeks" in part else part.pop("revenue"))
            for name, table in part.items():
                if name not in writers:
                    writers[name] = files.enter_context(table_writer(folder / f"{name}.parquet", table.schema))
                writers[name].write_table(table)
    write_table(batches.table, folder / f"{LONG_REVENUE}.parquet")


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
    turned_case = replace(case.with_settings(inflows=unknown), system=system, weeks=[case.weeks[t] for t in order])
    return turned_case, Policy([cuts.pools[skipped], *(cuts.pools[t + 1] for t in order)])

"""Simulating a case under a policy, a few years at a time so that memory does not grow with their number."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa

from perennial.engine.sddp.estimate.decisions import follow_laps
from perennial.engine.sddp.policy import Policy
from perennial.files import table_writer, write_table
from perennial.model.case import Case
from perennial.model.policy_fit import fitted_cuts
from perennial.model.stock_policy import StockPolicy
from perennial.progress import Ticker
from perennial.simulation.itinerary import plan_itinerary
from perennial.simulation.readings import Readings
from perennial.simulation.result_tables import Tabulator
from perennial.simulation.revenue import LONG_REVENUE, RevenueBatches, revenue_table
from perennial.simulation.shortages import SECURITY, security_table
from perennial.simulation.starts import simulated_system
from perennial.simulation.surplus import settle_surplus

logger = logging.getLogger(__name__)

STAGES_AT_A_TIME = 2600


def simulated_parts(case: Case, policy: StockPolicy, long: bool = False) -> Iterator[dict[str, pa.Table]]:
    """Consecutive parts of every table. There is always one, though it may have no rows.

    With `long`, parts that have only `security` and `revenue` follow, up to `simulation.long_years`.
    """
    cuts = fitted_cuts(case, policy)
    case, cuts = _from_initial_stage(replace(case, system=simulated_system(case.system, case.settings)), cuts)
    trip = plan_itinerary(case, cuts)
    years = trip.long_years if long else trip.years
    ticker = Ticker(logger)
    laps = follow_laps(trip.staged.problem, cuts, trip.paths, trip.reset, case.settings.training.solver)
    counted = islice(laps, trip.warmup_years, None) if years else iter(())
    at_a_time = max(1, STAGES_AT_A_TIME // len(case.weeks))
    ends = [*range(at_a_time, trip.years, at_a_time), *range(trip.years, years, at_a_time), years]
    for done, end in pairwise([0, *ends]):
        readings = Readings(case, trip.staged, list(islice(counted, end - done)))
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
    parts = list(simulated_parts(case, policy))
    return {name: pa.concat_tables(part[name] for part in parts).to_pandas() for name in names or parts[0]}


def write_simulation(case: Case, policy: StockPolicy, folder: Path) -> None:
    """Of the long years, revenue is kept only as the sums of batches."""
    batches = RevenueBatches()
    with ExitStack() as files:
        writers = {}
        for part in simulated_parts(case, policy, long=True):
            batches.add(part["revenue"])
            for name, table in (part if "weeks" in part else {SECURITY: part[SECURITY]}).items():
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

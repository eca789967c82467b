"""Training that chooses among a case's candidates, and what it says of its plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.components.capital import yearly_costs_nzd
from perennial.engine.planning.envelope import Candidates
from perennial.engine.planning.planner import Planner, Restating
from perennial.engine.sddp.training.stopping import STANDARD_ERRORS, gap
from perennial.model.case import Case
from perennial.model.plans import system_at
from perennial.model.staging import Staged, stage_sampled
from perennial.runs.build_table import AS_GOOD, build_table
from perennial.system.candidates import candidate_places, candidates_of


def priced_candidates(case: Case) -> Candidates:
    """Capital is linear in the plan, so one plan for each candidate gives its cost."""
    least, most = np.array([candidate[2:] for candidate in candidates_of(case.system)]).T
    changes, rate = case.settings.changes, case.settings.capital.rate
    plans = np.vstack((0 * most, np.diag(most)))
    none, *each = (sum(yearly_costs_nzd(system_at(case.system, plan), changes, rate).values()) for plan in plans)
    return Candidates(least, most, (np.array(each) - none) / np.where(most > 0, most, 1.0), none)


def stage_for_plan(case: Case, sequences: Sequence[Sequence[int]], plan_mw: Floats) -> Staged:
    """The candidates are stated at their most, but blocks by net load are sorted for this plan."""
    return stage_sampled(replace(case, sorted_as=system_at(case.system, plan_mw)), sequences)


def resorting(case: Case, sequences: Sequence[Sequence[int]]) -> Restating | None:
    """Where the plan changes the net load."""
    places = candidate_places(case.system)
    sway = np.zeros(len(candidates_of(case.system)))
    sway[[places[farm] for farm in case.system.variable.station if farm in places]] = 1.0
    if not (case.settings.model.blocks and sway.any()):
        return None
    return Restating(lambda plan_mw: stage_for_plan(case, sequences, plan_mw).problem, sway)


def plan_fields(planner: Planner, totals: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the summary. `totals` is the engine's own, whose bound and cost include the capital."""
    capital = planner.horizon.candidates.capital(planner.horizon.plan)
    bound = planner.operating_bound
    cost, delta = (None if totals[name] is None else totals[name] - capital for name in ("policy_cost", "delta"))
    own = {"lower_bound": bound, "policy_cost": cost, "delta": delta}
    own["gap"] = None if cost is None or np.isnan(share := gap(bound, cost)) else share
    return own | {"total_lower_bound": totals["lower_bound"], "total_gap": totals["gap"]}


def chosen_plan(case: Case, planner: Planner, totals: Mapping[str, Any]) -> pd.DataFrame:
    """The table `build`."""
    plan_mw = planner.horizon.plan
    envelope = planner.envelope
    ranges_mw = np.full((2, len(plan_mw)), nan)
    if totals["policy_cost"] is not None:
        cost = max(totals["policy_cost"] + STANDARD_ERRORS * totals["policy_cost_stderr"], envelope.height(plan_mw))
        ranges_mw = envelope.ranges(cost + AS_GOOD * abs(cost))
    planned = system_at(case.system, plan_mw)
    yearly_nzd = yearly_costs_nzd(planned, case.settings.changes, case.settings.capital.rate)
    places = candidate_places(case.system)
    return build_table(
        candidates_of(case.system),
        plan_mw,
        ranges_mw,
        yearly_cost_nzd=np.bincount([*places.values()], [yearly_nzd[asset] for asset in places]),
        cost_nzd_per_mw=envelope.candidates.cost,
        earnings_nzd_per_mw=0.0 - envelope.slopes_at(plan_mw),
    )


def plan_lines(summary: Mapping[str, Any], build: pd.DataFrame) -> Iterator[str]:
    if build.empty:
        return
    yield "the plan: " + ", ".join(f"{row.asset} {row.capacity_mw:,.6g} MW" for row in build.itertuples())
    total_gap = "" if summary["total_gap"] is None else f" (total gap {summary['total_gap']:.2%})"
    yield f"with capital, no plan costs less than ${summary['total_lower_bound']:,.0f}{total_gap}"


def plan_warnings(build: pd.DataFrame) -> Iterator[str]:
    for row in build[(build.limit == "max") & (build.min_mw < build.max_mw)].itertuples():
        yield f"{row.asset} ends at its limit of {row.max_mw:,g} MW, so a plan with more of it may cost less"

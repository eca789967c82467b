"""The check of a policy against history: the recorded years in order, with the storage carried over."""

from collections.abc import Iterator, Mapping
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.passes.forward import Trajectory, forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.engine.sddp.policy import Policy
from perennial.inflows.record import held_out_years, wide_record
from perennial.model.case import Case
from perennial.model.staging import Staged, stage_recorded
from perennial.system.stocks import LAKE, other_places, worth_gwh

_BATCHES = 20
_COLUMNS = {"inflow_year": "int32", "week": "int32", "sampled": bool}
_COLUMNS |= dict.fromkeys(("inflow_gwh", "stored_gwh", "cost_nzd"), float)


def replay(case: Case, policy: Policy, trained: Staged, prepared: PreparedStages) -> pd.DataFrame:
    """A row for each week of the sampled years, then of those held out. A finite run has none."""
    settings = case.settings
    if settings.horizon.kind == "finite":
        return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
    held_out = held_out_years(wide_record(case.system.inflows), settings.inflows) if settings.inflows.held_out else None
    if held_out or settings.inflows.correlation_weeks > 1:  # else training's outcomes are the recorded ones
        trained = stage_recorded(case)
        prepared = PreparedStages(trained.problem, settings.training.solver)
    spans = {True: case.inflows.sampled_years, False: held_out}
    parts = [_follow(case, policy, trained, prepared, span).assign(sampled=own) for own, span in spans.items() if span]
    return pd.concat(parts, ignore_index=True)[list(_COLUMNS)].astype(_COLUMNS)


def _follow(case: Case, policy: Policy, staged: Staged, prepared: PreparedStages, span: range) -> pd.DataFrame:
    """A lap that begins in mid-year runs on into the next year, and the last lap into the first."""
    weeks = np.array([week.week for week in case.weeks])
    years = np.array(span)[(np.arange(len(span))[:, None] + (weeks < weeks[0])) % len(span)]
    paths = np.array([staged.path(lap) for lap in years.tolist()])
    table = prepared.outcomes()
    cuts = SelectedCuts(policy.pools)
    lane = Lane(prepared)
    start = staged.problem.initial_state.copy()

    def through_record(state: Floats) -> list[Trajectory]:
        laps = []
        for path in paths:
            laps.append(forward_pass(table, cuts, lane, state, path))
            state = laps[-1].states[-1]
        return laps

    if others := other_places(case.stocks):  # or the first filling of a large store would count as a yearly cost
        start[others] = through_record(start)[-1].states[-1, others]
    laps = through_record(start)
    columns = {
        "inflow_year": years,
        "week": np.broadcast_to(weeks, years.shape),
        "inflow_gwh": np.array([stage.size[path] for stage, path in zip(prepared.stages, paths.T, strict=True)]).T,
        "stored_gwh": np.array([lap.states[1:] @ worth_gwh(case.stocks, LAKE) for lap in laps]),
        "cost_nzd": np.array([lap.value - lap.future for lap in laps]),
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def history_fields(case: Case, horizon: Horizon, weeks: pd.DataFrame, policy_cost: float | None) -> dict[str, Any]:
    """Those of the summary. What does not apply is None."""
    fields: dict[str, float | None] = {
        "model_year_cost": nan if policy_cost is None else policy_cost * _yearly_share(horizon)
    }
    for name, part in (("history_cost", weeks[weeks.sampled]), ("held_out_cost", weeks[~weeks.sampled])):
        costs = part.cost_nzd.to_numpy().reshape(-1, len(case.weeks)).sum(axis=1)
        # Storage ties a year to the next, but the means of runs of years hardly at all.
        batches = [batch.mean() for batch in np.array_split(costs, _BATCHES) if len(batch)]
        fields[name] = costs.mean() if batches else nan
        fields[f"{name}_stderr"] = np.std(batches, ddof=1) / np.sqrt(len(batches)) if len(batches) > 1 else nan
    fields |= {"inflow_spread_ratio": case.inflows.spread_ratio, "inflow_memory": case.inflows.memory}
    return {name: None if value is None or np.isnan(value) else float(value) for name, value in fields.items()}


def _yearly_share(horizon: Horizon) -> float:
    """What turns the horizon's cost into the even yearly cost of the same worth."""
    if horizon.continuation in (0, 1):
        return horizon.continuation or nan
    return (1 - horizon.continuation) / np.cumprod([1.0, *horizon.discounts[:-1]]).mean()


def history_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary["history_cost"] is not None:
        model = "" if summary["model_year_cost"] is None else f", and ${summary['model_year_cost']:,.0f} in the model"
        yield f"a year costs {_estimate(summary, 'history_cost')} on the sampled years as recorded{model}"
    if summary["held_out_cost"] is not None:
        yield f"a year costs {_estimate(summary, 'held_out_cost')} on the years held out"


def _estimate(summary: Mapping[str, Any], name: str) -> str:
    error = summary[f"{name}_stderr"]
    return f"${summary[name]:,.0f}" + ("" if error is None else f" +/- {error:,.0f}")

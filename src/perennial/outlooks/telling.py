"""An outlook in words: its table of values, what it rests on, and its warnings."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from perennial.analysis.doubts import doubt
from perennial.inflows.understatement import understatement
from perennial.model.synthetic import synthetic_fields
from perennial.outlooks.refining import GapFromToday, Refinement
from perennial.outlooks.today import GIVEN
from perennial.runs.stored import StoredRun
from perennial.system.stocks import FUEL


def value_lines(week: int, storage: pd.DataFrame, water_values: pd.DataFrame, stocks: pd.DataFrame) -> list[str]:
    values = water_values.pivot(index="lake", columns="markov_state", values="water_value_nzd_per_mwh")
    states = water_values.markov_state.unique()
    width = max(map(len, ["lake", *storage.lake]))
    afters = ["" if state == "all" else f"after {state}" for state in states]
    lines = [
        f"Water values in $/MWh at the start of week {week}, with {storage.stored_gwh.sum():,.0f} GWh stored",
        f"{'lake':<{width}}{'Gl':>9}{'full':>6}" + "".join(f"{after or '$/MWh':>11}" for after in afters),
    ]
    for row in storage.itertuples():
        fill = "-" if pd.isna(row.fill_share) else f"{row.fill_share:.0%}"
        cells = ["-" if pd.isna(value) else f"{value:z,.1f}" for value in values.loc[row.lake, states]]
        lines.append(f"{row.lake:<{width}}{row.storage_gl:>9,.1f}{fill:>6}" + "".join(f"{c:>11}" for c in cells))
    for source, lakes in storage[storage.source != GIVEN].groupby("source"):
        taken = ", ".join(f"{row.lake} ({row.storage_gl:,.1f} Gl)" for row in lakes.itertuples())
        lines.append(f"Not given, and taken as {source}: {taken}")
    for name, rows in stocks.groupby("stock", sort=False):
        first = rows.iloc[0]
        worth, unit = (rows.value_nzd_per_gj, "GJ") if first.kind == FUEL else (rows.value_nzd_per_mwh, "MWh")
        cells = [f"${value:z,.2f}/{unit} {after}".strip() for value, after in zip(worth, afters, strict=True)]
        source = "" if first.source == GIVEN else f" (not given: {first.source})"
        lines.append(f"{name}, at {first.level:,.0f} {first.unit}{source}: {', '.join(cells)}")
    return lines


def run_fields(run: StoredRun) -> dict[str, Any]:
    """What a summary says of the run that it rests on."""
    return {
        "inflow_model": run.settings.inflows.model,
        "risk_averse": not run.risk.neutral,
        "gap": run.summary["gap"],
        "policy_hash": run.summary["policy_hash"],
        **synthetic_fields(run.case.system, run.settings),
    }


def run_in_words(run: StoredRun) -> str:
    gap = run.summary["gap"]
    risk = run.risk
    inflows = run.settings.inflows.model.replace("markov", "Markov")
    attitude = "is risk-neutral"
    if not risk.neutral:
        attitude = f"is risk-averse, with a weight of {risk.weight:g} on the worst {risk.tail:.0%} of each week"
    trained = "has no gap" if gap is None else f"was trained to a gap of {gap:z.1%}"
    return f"The run has {inflows} inflows, {attitude}, and {trained}."


def basis(run: StoredRun, refinement: Refinement) -> list[str]:
    """What the values rest on, in a few sentences."""
    sentences = [run_in_words(run)]
    if refinement.iterations:
        work = f"{refinement.iterations} iterations"
        sentences.append(f"Its policy was poor at today's levels, so it was trained from them for {work}.")
    elif refinement.is_poor is False:
        sentences.append("Its policy holds at today's levels, and needed no more training.")
    if refinement.gap and refinement.stored_gap:
        before = f", down from {refinement.stored_gap.share:.1%}" if refinement.iterations else ""
        sentences.append(f"The gap from today is an estimated {_in_words(refinement.gap)}{before}.")
    return sentences


def _in_words(gap: GapFromToday) -> str:
    millions = f"${gap.excess_nzd / 1e6:,.1f} ± {2 * gap.stderr_nzd / 1e6:,.1f} million"
    return f"{millions} over 52 weeks, or {gap.share:.1%} of a usual year's cost"


def run_warnings(run: StoredRun) -> Iterator[str]:
    if run.summary["converged"] is False:
        yield f"the run cannot be called converged: {doubt(run.summary)}"
    if too_mild := understatement(run.summary):
        yield too_mild


def warnings(run: StoredRun, refinement: Refinement) -> Iterator[str]:
    yield from run_warnings(run)
    if refinement.why_unchecked:
        yield f"the policy could not be checked at today's levels, and may be far off: {refinement.why_unchecked}"
    if refinement.is_poor and not refinement.iterations:
        yield "the policy is not shown to hold at today's levels, so these values may be far off; refining mends that"
    if not refinement.has_settled:
        yield f"the values had not settled: the last round of training moved one by {refinement.last_change:.0%}"

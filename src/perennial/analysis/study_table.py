"""The runs of a study in one table, each with its difference from the base."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from perennial.analysis import names
from perennial.analysis.intervals import margin
from perennial.engine.sddp.training.trust import chose_capacities
from perennial.files import read_json, read_table, write_table
from perennial.runs.layout import TRAINING_FILE, Layout, Member

_DIFFERENCE = ("base_scenario", "base_J", "cost_difference_nzd", "cost_difference_low_nzd", "cost_difference_high_nzd")
_BRACKET = ("optimum_difference_low_nzd", "optimum_difference_high_nzd", "sign_settled")
_TOTAL = (
    *("total_difference_nzd", "total_difference_low_nzd", "total_difference_high_nzd"),
    *("total_optimum_difference_low_nzd", "total_optimum_difference_high_nzd", "total_sign_settled"),
)
# Any other column that is null in every row is one of numbers.
_TYPES = {
    "gap_reached": pa.bool_(),
    "converged": pa.bool_(),
    "sign_settled": pa.bool_(),
    "total_sign_settled": pa.bool_(),
    "blocks_too_coarse": pa.bool_(),
    **dict.fromkeys(("blocks", "synthetic_hours"), pa.string()),
    **dict.fromkeys(("base_scenario", "estimate_doubt", "synthetic_series", "swept_from", "swept_key"), pa.string()),
    "base_J": pa.int64(),
}


def write_study_table(members: Sequence[Member], results: Path) -> None:
    table = pa.Table.from_pylist(study_rows(members))
    types = {
        field.name: _TYPES.get(field.name, pa.float64()) if pa.types.is_null(field.type) else field.type
        for field in table.schema
    }
    write_table(table.cast(pa.schema(types)), results / names.STUDY_FILE)


def study_rows(members: Sequence[Member]) -> list[dict[str, Any]]:
    rows = []
    for member in members:
        base = _base_of(member, members)
        row = {"scenario": member.scenario, "inflows": member.inflows, "J": member.J}
        row |= read_json(member.layout.run / names.SUMMARY_FILE) | _difference(member, base) | _bracket(member, base)
        rows.append(row | _totals(row, base) | _swept(member))
    return rows


def lone_member(layout: Layout) -> Member:
    """A run by itself, named by its label or its folder."""
    settings = read_json(layout.run / TRAINING_FILE)["provenance"]["settings"]
    folder = layout.run.resolve()
    inflows = settings["inflows"]["model"]
    J = settings["training"]["J"]
    name = folder.parts[-3] if folder.parts[-2:] == (inflows, f"J{J}") else settings["labels"]["policy"] or folder.name
    return Member(name, inflows, J, layout)


def nearest_run(members: Sequence[Member], scenario: str, inflows: str, J: int) -> Member | None:
    """The scenario's run with this inflow model whose J is nearest to `J`."""
    runs = (run for run in members if (run.scenario, run.inflows) == (scenario, inflows))
    return min(runs, key=lambda run: abs(run.J - J), default=None)


def _base_of(member: Member, members: Sequence[Member]) -> Member | None:
    """Where both are swept over one thing, the base has the member's value of it."""
    family = "base" if any(run.family == "base" for run in members) else members[0].family
    point = {} if member.family == family else member.point
    bases = (run for run in members if run.family == family)
    base = max(bases, key=lambda run: sum(run.point.get(key) == value for key, value in point.items()))
    return nearest_run(members, base.scenario, member.inflows, member.J)


def _totals(row: dict[str, Any], base: Member | None) -> dict[str, Any]:
    """The differences with the assets' costs, which are certain."""
    if base is None or row["cost_difference_nzd"] is None:
        return dict.fromkeys(_TOTAL)
    runs = row, read_json(base.layout.run / names.SUMMARY_FILE)
    own, other = (run["total_cost_nzd"] - run["policy_cost"] if run.get("capital_cost_nzd") else 0.0 for run in runs)
    moved: list[Any] = [
        None if row[name] is None else row[name] + (own - other) for name in (*_DIFFERENCE[2:], *_BRACKET[:2])
    ]
    own_leeway, other_leeway = map(_leeway_of_plan, runs)
    is_base = (row["scenario"], row["J"]) == (base.scenario, base.J)
    if moved[-1] is None or is_base or (own == other and not own_leeway + other_leeway):
        return dict(zip(_TOTAL, (*moved, row["sign_settled"]), strict=True))
    moved[-2:] = moved[-2] - own_leeway, moved[-1] + other_leeway
    settled = moved[-2] > 0 or moved[-1] < 0
    return dict(zip(_TOTAL, (*moved, settled), strict=True))


def _leeway_of_plan(run: dict[str, Any]) -> float:
    """How far the bound on every plan lies below that on the chosen one."""
    if not chose_capacities(run):
        return 0.0
    return run["lower_bound"] + run["capital_cost_nzd"] - run["total_lower_bound"]


def _swept(member: Member) -> dict[str, Any]:
    values = list(member.point.values())
    number = float(values[0]) if len(values) == 1 and isinstance(values[0], int | float) else None
    return {"swept_from": member.swept_from, "swept_key": ", ".join(member.point) or None, "swept_value": number}


def _difference(member: Member, base: Member | None) -> dict[str, Any]:
    """Chain k of two runs with one seed meets the same inflows, so most of its luck cancels in the pair."""
    if base is not None and _meaning_of_cost(member) == _meaning_of_cost(base):
        own, other = (read_table(run.layout.run / "evaluation.parquet").set_index("chain") for run in (member, base))
        pairs = (own.cost_nzd - other.cost_nzd).dropna().to_numpy()
        if len(pairs) > 1:
            mean = float(pairs.mean())
            half = margin(pairs)
            return dict(zip(_DIFFERENCE, (base.scenario, base.J, mean, mean - half, mean + half), strict=True))
    return dict.fromkeys(_DIFFERENCE)


def _bracket(member: Member, base: Member | None) -> dict[str, Any]:
    """Each optimum lies between its run's bound and its policy's cost, taken two standard errors high."""
    if base is None or _meaning_of_cost(member) != _meaning_of_cost(base):
        return dict.fromkeys(_BRACKET)
    runs = [read_json(run.layout.run / names.SUMMARY_FILE) for run in (member, base)]
    if any(run["gap"] is None or not run["lower_bound_proven"] or run.get("estimate_doubt") for run in runs):
        return dict.fromkeys(_BRACKET)
    if member == base:
        return dict(zip(_BRACKET, (0.0, 0.0, None), strict=True))
    (least, most), (base_least, base_most) = (
        (run["lower_bound"], max(run["lower_bound"], run["policy_cost"] + 2 * run["policy_cost_stderr"]))
        for run in runs
    )
    low = least - base_most
    high = most - base_least
    rounding = 1e-9 * abs(base_most)
    return dict(zip(_BRACKET, (low, high, low > rounding or high < -rounding), strict=True))


def _meaning_of_cost(member: Member) -> list[Any]:
    """Costs can be subtracted only where they span the same time and are discounted and ended alike."""
    horizon = read_json(member.layout.run / names.PROVENANCE_FILE)["settings"]["horizon"]
    keys = {"finite": ["weeks", "terminal"], "discounted": ["discount", "weekly_discounting"]}
    return [horizon[key] for key in ["kind", *keys.get(horizon["kind"], [])]]

"""The study as one self-contained page: first what deciders need, and then the method."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from perennial.analysis import names
from perennial.analysis.by_the_hour import coarseness
from perennial.analysis.doubts import doubt
from perennial.analysis.study_table import study_rows
from perennial.components.all import KINDS
from perennial.files import read_json, read_table, write_text
from perennial.inflows.understatement import understatement
from perennial.plots.answer import answer
from perennial.plots.captions import CAPTIONS
from perennial.plots.changes_in_words import Change, in_words, other_settings
from perennial.plots.pages import embedded, render
from perennial.plots.wording import compared_runs, cost_basis, titled, unlike_blocks, variants
from perennial.runs.build_table import planned_changes, read_build
from perennial.runs.layout import Member, RunFigure
from perennial.system.stocks import LAKE

_LARGEST_EARNERS = 12
_FOR_DECIDERS = ("sweep-plans", "scenario-totals", "sweeps", "scenario-outcomes", "scenario-storage")
_OF_METHOD = ("scenario-costs", "inflow-models")


def write_page(members: Sequence[Member], results: Path) -> None:
    rows = titled(study_rows(members), members)
    leading = compared_runs(rows)
    runs: list[dict[str, Any]] = [
        row | _described(member, row) | {"variant": variant, "place": place + 1, "leads": place in leading}
        for place, (member, row, variant) in enumerate(zip(members, rows, variants(rows), strict=True))
    ]
    common = _count_common_changes(runs) if len(leading) > 1 else 0
    for run, member in zip(runs, members, strict=True):
        run["sentences"] = _sentences(run, member, runs, common)
        run["unlike_blocks"] = unlike_blocks(run, rows)
        if run["leads"] and not member.point:
            run["plan_figure"] = run["figures"].pop(RunFigure.PLAN, None)
    deciders, method = (
        embedded(results / "figures", {name: CAPTIONS[name] for name in own}) for own in (_FOR_DECIDERS, _OF_METHOD)
    )
    page = render(
        "report.html",
        runs=runs,
        answer=answer(rows),
        common=in_words(_given_changes(runs[0], range(common))),
        figures=deciders,
        method_figures=method,
        made=f"Made on {date.today():%Y-%m-%d} by Perennial {version('perennial-sddp')}",
    )
    write_text(page, results / names.REPORT_FILE)


def _described(member: Member, row: dict[str, Any]) -> dict[str, Any]:
    provenance = read_json(member.layout.run / names.PROVENANCE_FILE)
    build = read_build(member.layout.run)
    changes = planned_changes(provenance["settings"]["changes"], build)
    return {
        "basis": cost_basis(row),
        "doubt": doubt(row),
        "understatement": understatement(row),
        "coarseness": coarseness(row),
        "is_base": (row["base_scenario"], row["base_J"]) == (row["scenario"], row["J"]),
        "provenance": provenance,
        "planned_changes": changes,
        "changes": [", ".join(map(_key_and_value, change.items())) for change in changes],
        "build": build.to_dict("records"),
        "plan_figure": None,
        "earnings": _earnings(member),
        "figures": embedded(member.layout.run / "figures", CAPTIONS),
    }


def _key_and_value(item: tuple[str, Any]) -> str:
    key, value = item
    return f"{key}: {value:,.12g}" if isinstance(value, float) else f"{key}: {value}"


def _count_common_changes(runs: Sequence[dict[str, Any]]) -> int:
    """Those with which every run begins, as the config gives them."""
    count = 0
    for first, *others in zip(*(run["provenance"]["settings"]["changes"] for run in runs), strict=False):
        if any(other != first for other in others):
            break
        count += 1
    return count


def _sentences(run: dict[str, Any], member: Member, runs: Sequence[dict[str, Any]], common: int) -> list[str]:
    """The scenario's own sentence, or else its changes in words. What a plan builds is said either way."""
    given = in_words(_given_changes(run, range(common, len(run["planned_changes"]))), _own_settings(run, runs))
    sentences = [member.description or given, _plan_in_words(run)]
    return [*filter(None, sentences)] or ["No other change." if common else "The system as its files give it."]


def _given_changes(run: dict[str, Any], places: range) -> list[Change]:
    """Those at these places that are no candidates."""
    candidates = {row["change"] for row in run["build"]}
    return [run["planned_changes"][place] for place in places if place not in candidates]


def _plan_in_words(run: dict[str, Any]) -> str:
    if not run["build"]:
        return ""
    chosen = ((run["planned_changes"][row["change"]], row["capacity_mw"]) for row in run["build"])
    plan = in_words([change for change, mw in chosen if mw or "retire" in change]) or "Builds nothing."
    return f"The plan {plan[0].lower()}{plan[1:]}"


def _own_settings(run: dict[str, Any], runs: Sequence[dict[str, Any]]) -> list[str]:
    base = next((other for other in runs if other["scenario"] == run["base_scenario"]), runs[0])
    return other_settings(run["provenance"]["settings"], base["provenance"]["settings"])


def _earnings(member: Member) -> list[dict[str, Any]]:
    """Assets with a cost, the thermal stations and the stores, then the largest of the rest."""
    table = read_table(member.layout.run / names.EARNINGS_FILE).sort_values("earnings_nzd", ascending=False)
    numerous = [LAKE, *(name for name, kind in KINDS.items() if kind.is_many)]
    rest = table.kind.isin(numerous) & table.yearly_cost_nzd.isna()
    shown = table[~rest].sort_values("yearly_cost_nzd", ascending=False, kind="stable")
    return [*shown.to_dict("records"), *table[rest].head(_LARGEST_EARNERS).to_dict("records")]

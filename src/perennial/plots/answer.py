"""A study's answer: in a few sentences for the report, and as a small table for the terminal."""

from collections.abc import Sequence
from pathlib import Path

from perennial.analysis.names import REPORT_FILE
from perennial.engine.sddp.training.trust import deciding_gap
from perennial.plots.wording import YEARLY, Row, chance, compared_runs, cost_basis, counted, unlike_blocks
from perennial.text.names import listing

_MOST_NAMED = 5
_MOST_ROWS = 20


def answer(rows: Sequence[Row]) -> list[str]:
    """Two sentences. Differences are left to the table, which says what else each scenario changes."""
    runs = [rows[place] for place in compared_runs(rows)]
    base = next((run for run in runs if run["scenario"] == run["base_scenario"]), runs[0])
    others = [run for run in runs if run is not base and run["total_difference_nzd"] is not None]
    return [_level(base, len(runs) > 1), _trust(runs, others)]


def _money(nzd: float) -> str:
    size = abs(nzd)
    amount = f"{size / 1e6:,.{0 if size >= 1e7 else 1}f} million" if size >= 1e6 else f"{size:,.0f}"
    return f"-${amount}" if nzd < 0 else f"${amount}"


def _level(run: Row, is_one_of_several: bool) -> str:
    subject = f"the scenario \u201c{run['title']}\u201d" if is_one_of_several else "the system"
    subject = f"With synthetic {run['synthetic_series']}, {subject}" if run["synthetic_data"] else "T" + subject[1:]
    if run["policy_cost"] is None:
        return f"{subject} was trained without an estimate of its cost."
    what = "to run and pay off" if run["capital_cost_nzd"] else "to run"
    span = f"{YEARLY} {what}" if cost_basis(run) == YEARLY else f"{what} {cost_basis(run)}"
    sentence = f"{subject} costs an estimated {_money(run['total_cost_nzd'])} {span}"
    if run["blackout_probability"]:
        sentence += f", and has forced cuts in {chance(run, 'blackout')} of years"
    elif run["security_years"]:
        sentence += f", and has no forced cuts in {counted(run['security_years'], 'simulated year')}"
    return sentence + "."


def _trust(runs: list[Row], others: list[Row]) -> str:
    parts = []
    if doubtful := sum(not run["converged"] for run in runs):
        where = f" in {doubtful} of {len(runs)} scenarios" if len(runs) > 1 else ""
        parts.append(f"the policy may be far from the best{where}")
    else:
        which = "each" if len(runs) > 1 else "the"
        widest = max(deciding_gap(run) or 0.0 for run in runs)
        parts.append(f"{which} policy's estimated cost is within {widest:z.1%} of a proven lower bound")
    if unsettled := [f"\u201c{run['title']}\u201d" for run in others if not run["total_sign_settled"]]:
        which = listing(unsettled) if len(unsettled) <= _MOST_NAMED else f"{len(unsettled)} scenarios"
        parts.append(f"the sign of the difference is not settled for {which}")
    elif others:
        parts.append("the sign of every difference is settled")
    sentence = ", and ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


def closing_lines(rows: Sequence[Row], results: Path) -> str:
    runs = [rows[place] for place in compared_runs(rows)]
    decimals = 1 if all(abs(run["total_cost_nzd"] or 1e7) >= 1e7 for run in runs) else 3
    all_synthetic = all(run["synthetic_series"] == "time series" for run in runs)

    def cell(value: float | None, form: str) -> str:
        return "-" if value is None else format(value if "%" in form else value / 1e6, form)

    table = [["scenario", "inflows", "cost", "difference", "gap", "years with forced cuts", ""]]
    for run in runs[:_MOST_ROWS]:
        difference = None if run["scenario"] == run["base_scenario"] else run["total_difference_nzd"]
        applies = {
            f"against {run['base_scenario']}": difference is not None and run["base_scenario"] != "base",
            cost_basis(run): cost_basis(run) != YEARLY,
            "not converged": run["converged"] is False,
            "blocks too coarse": run["blocks_too_coarse"],
            "blocks unlike the base's": unlike_blocks(run, rows),
            "sign not settled": run["total_sign_settled"] is False,
            f"synthetic {run['synthetic_series']}": run["synthetic_data"] and not all_synthetic,
        }
        notes = [note for note, holds in applies.items() if holds]
        figures = [cell(run["total_cost_nzd"], f",.{decimals}f"), cell(difference, f"+,.{decimals}f")]
        shares = [cell(deciding_gap(run), "z.1%"), chance(run, "blackout")]
        table.append([run["scenario"], run["inflows"], *figures, *shares, "; ".join(notes)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join(f"{text:{side}{width}}" for text, side, width in zip(row, "<<>>>><", widths, strict=True)).rstrip()
        for row in table
    ]
    if len(runs) > _MOST_ROWS:
        lines.append(f"and {len(runs) - _MOST_ROWS} more scenarios")
    synthetic = ", on synthetic data" if all_synthetic else ""
    title = f"Estimated costs in $ million a year, with any capital that is given{synthetic}:"
    return "\n".join(["", title, *lines, "", f"The report is {results / REPORT_FILE}"])

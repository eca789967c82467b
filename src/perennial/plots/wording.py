"""Words that figures and the report share."""

from collections.abc import Mapping, Sequence
from math import floor, log10
from typing import Any

from perennial.runs.layout import Member

POLICY_COST = "Policy cost ± 2 standard errors"
TRAINING_VIEWS = ("All of training", "Its second half")
YEARLY = "a year"
UPDATE = "Update of the terminal function"
_REALISM = ("independent", "markov", "persistent")

Row = Mapping[str, Any]
"""A run's summary, or its row of the study's."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def small_percent(share: float) -> str:
    """Nothing that has happened is rounded to 0."""
    decimals = 0 if share >= 0.1 else max(1, -floor(log10(100 * share)))
    return f"{share:.{decimals}%}"


def chance(row: Row, kind: str) -> str:
    """Of a kind of shortage in a year, with two standard errors. What was not seen is not called impossible."""
    share = row[f"{kind}_probability"]
    if share is None:
        return "-"
    if not share:
        return f"none in {counted(row['security_years'], 'year')}"
    return f"{small_percent(share)} ± {small_percent(2 * row[f'{kind}_probability_stderr'])}"


def cost_basis(row: Row) -> str:
    """What the bounds and the policy's cost cover."""
    bases = {
        "finite": f"over {counted(row['horizon_weeks'], 'week')}, with the terminal cost",
        "discounted": "over all years, discounted",
    }
    return bases.get(row["horizon"], YEARLY)


def titled(rows: Sequence[Row], members: Sequence[Member]) -> list[dict[str, Any]]:
    """With the `title` of each one's scenario, and of its base. One without a title goes by its name."""
    titles = {member.scenario: member.title or member.scenario for member in members}
    return [{**row, "title": titles[row["scenario"]], "base_title": titles.get(row["base_scenario"])} for row in rows]


def unlike_blocks(row: Row, rows: Sequence[Row]) -> str:
    """How a run's blocks differ from those of the base that it is compared with; empty if they do not."""
    base = next((other for other in rows if other["scenario"] == row["base_scenario"]), row)
    if row["total_difference_nzd"] is None or _blocks(row) == _blocks(base):
        return ""
    return f"it has {_blocks(row)}, and the base {_blocks(base)}"


def _blocks(row: Row) -> str:
    return f"blocks of {row['blocks']} hours" if row.get("blocks") else "the folder's own blocks"


def variants(rows: Sequence[Row]) -> list[str]:
    """What tells each run from the others of the study, besides its scenario."""
    labels = {
        "inflows": [row["inflows"].replace("markov", "Markov") for row in rows],
        "J": [f"J = {row['J']}" for row in rows],
    }
    differing = [own for own in labels.values() if len(set(own)) > 1]
    return [", ".join(own[place] for own in differing) for place in range(len(rows))]


def compared_runs(rows: Sequence[Row]) -> list[int]:
    """The place of the run that stands for each scenario: the first of those whose droughts are the most real."""
    best: dict[str, int] = {}
    for place, row in enumerate(rows):
        other = rows[best.setdefault(row["scenario"], place)]
        if _REALISM.index(row["inflows"]) > _REALISM.index(other["inflows"]):
            best[row["scenario"]] = place
    return list(best.values())

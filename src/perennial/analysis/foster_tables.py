"""The runs and tables of the study that repeats Foster (2018)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan
from pathlib import Path
from typing import Self

import pandas as pd

from perennial.analysis import names
from perennial.analysis.intervals import batch_means, margin
from perennial.analysis.study_table import nearest_run
from perennial.errors import InputError
from perennial.files import read_table, write_table, write_text
from perennial.runs.layout import Member

MAIN_J = 500
SELECTIONS = ("selection-none", "selection-level-3", "selection-extra")
TERMINALS = ("fixed-terminal", "restart")
_INDEPENDENT = ("base", "markov", *TERMINALS, *SELECTIONS, "four-coal", "no-coal")
_MARKOV = ("markov", "markov-chain")


@dataclass(frozen=True)
class FosterRuns:
    independent: Mapping[str, Member]
    markov: Mapping[str, Member]
    """Like `independent`, a run by scenario, at the main J."""
    sweep: Sequence[Member]
    """The base at every J."""

    @classmethod
    def among(cls, members: Sequence[Member]) -> Self:
        # A smaller study has another main J, which its Markov runs show.
        guide = nearest_run(members, "markov", "markov", MAIN_J)
        found: dict[str, dict[str, Member]] = {"independent": {}, "markov": {}}
        faults = []
        for inflows, scenarios in (("independent", _INDEPENDENT), ("markov", _MARKOV)):
            for scenario in scenarios:
                if run := nearest_run(members, scenario, inflows, guide.J if guide else MAIN_J):
                    found[inflows][scenario] = run
                else:
                    faults.append(
                        f"scenarios: found no run of {scenario!r} with {inflows} inflows, "
                        "expected one for the figures of Foster (2018)"
                    )
        if faults:
            raise InputError(*faults)
        sweep = [run for run in members if (run.scenario, run.inflows) == ("base", "independent")]
        return cls(found["independent"], found["markov"], sorted(sweep, key=lambda run: run.J))


def write_foster_tables(runs: FosterRuns, folder: Path) -> None:
    transitions = read_table(runs.markov["markov"].layout.inflows / "transitions.parquet")
    first_week = transitions[transitions.week == 1]
    write_table(first_week, folder / "table-1.parquet")
    write_text(_as_markdown(first_week), folder / "table-1.md")
    write_table(method_costs(runs), folder / "methods.parquet")


def _as_markdown(transitions: pd.DataFrame) -> str:
    """Wettest first, as in the report."""
    states = transitions.from_state.unique().tolist()[::-1]
    cells = transitions.set_index(["from_state", "to_state"])
    rows = [["", *(f"to {state}" for state in states), "years"], ["---"] * (len(states) + 2)]
    for state in states:
        moves = cells.loc[state].loc[states]
        rows.append([f"from {state}", *(f"{chance:.2f}" for chance in moves.probability), str(moves.moves.sum())])
    return "Table 1: transition probabilities from week 1 to week 2\n\n" + "".join(
        f"| {' | '.join(row)} |\n" for row in rows
    )


def method_costs(runs: FosterRuns) -> pd.DataFrame:
    """Each method's simulated operating cost less the base's, year by year on the same inflows.

    Training's own estimate will not do: that of a finite horizon starts every year afresh.
    """
    costs = {
        scenario: read_table(runs.independent[scenario].layout.run / names.YEARS_FILE).operating_cost_nzd
        for scenario in ("base", *TERMINALS, *SELECTIONS)
    }
    rows = []
    for scenario, cost in costs.items():
        pairs = (cost - costs["base"]).dropna()
        half = margin(batch_means(pairs)) if len(pairs) else nan
        rows.append(
            {
                "scenario": scenario,
                "simulated_years": len(cost),
                "operating_cost_nzd": cost.mean(),
                "cost_difference_nzd": pairs.mean(),
                "cost_difference_low_nzd": pairs.mean() - half,
                "cost_difference_high_nzd": pairs.mean() + half,
            }
        )
    return pd.DataFrame(rows)

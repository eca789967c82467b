"""How well droughts are costed."""

import tempfile
from pathlib import Path

import numpy as np

import perennial
from benchmarks.workload import DECK, MAIN, SETTINGS, command, show, solve, trainer
from perennial.model.case import stage_sampled

HALVES = {"1932-1976": {"first_year": 1977, "last_year": 2020}, "1977-2020": {"first_year": 1932, "last_year": 1976}}
TIGHT = {
    "inflows": {"first_year": 1994, "last_year": 2013},
    "changes": [
        {"retire": "Huntly_main_*"},
        {"retire": "Huntly_e3p"},
        {"retire": "Stratford_combined_cycle"},
        {"add_fixed": "New", "node": "NI", "output_mw": 850},
    ],
}
"""The built-in system with renewables in place of all but its peakers."""


def held_out() -> None:
    """trained to 3% on one half of the record, in $ million a year"""
    for trained_on, others in HALVES.items():
        for model in ("independent", "persistent"):
            own = {"inflows.held_out": others, "inflows.model": model, "training": {"gap": 0.03, "iterations": 20_000}}
            summary = perennial.train(perennial.load_case(DECK, SETTINGS | own), threads=2).summary
            costs = (
                f"{name} {summary[name] / 1e6:.0f} +/- {summary[f'{name}_stderr'] / 1e6:.0f}"
                for name in ("policy_cost", "history_cost", "held_out_cost")
            )
            show(f"{trained_on}, {model}", ", ".join(costs))


def coverage() -> None:
    """with little thermal reserve: 60 estimates of one policy's cost, as a gap check makes them, against a long one"""
    made = trainer(stage_sampled(perennial.load_case(None, TIGHT)).problem, iterations=600, evaluation_years=20_000)
    result = made.run(threads=2)
    assert result.evaluation
    long, plain, bound = result.evaluation.cost, result.evaluation.plain_cost, result.history.updates[-1].lower_bound
    show("20,000 years", f"{long.mean:,.0f} +/- {long.stderr:,.0f}; plain {plain.mean:,.0f} +/- {plain.stderr:,.0f}")
    show("the bound", f"{bound:,.0f}")
    tops = []
    for seed in range(1, 61):
        made.horizon.settings = made.settings.model_copy(update={"seed": seed})
        cost = made.evaluator.evaluate(100).cost
        tops.append(cost.mean + 2 * cost.stderr)
    short = 1 - np.array(tops) / long.mean
    show("cost + 2 standard errors covers it", f"{(short <= 0).sum()} of 60; the worst is {short.max():.2%} short")


def outlook() -> None:
    """`perennial outlook` on a run with persistent inflows, trained to 3%"""
    with tempfile.TemporaryDirectory() as name:
        run = Path(name, "run")
        solve(run, {"inflows.model": "persistent", "training.gap": 0.03, "training.iterations": 20_000})
        call = "-c", MAIN, "outlook", run, "--week", 20, "--storage", "Lake_Pukaki=900"
        show("the values", f"{command(*call)[0]:.1f} s")
        show("with the page", f"{command(*call, '--out', Path(name, 'outlook'))[0]:.1f} s")

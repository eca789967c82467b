"""How well droughts are costed."""

from concurrent.futures import ThreadPoolExecutor

import perennial
from benchmarks.workload import DECK, SETTINGS, bounds, show, trainer
from perennial.engine.sddp.training.summary import summarise
from perennial.model.staging import stage_sampled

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
    """with little thermal reserve: each seed's claim of a 3% gap, against 2,000 new years of its policy"""
    tight = stage_sampled(perennial.load_case(None, TIGHT)).problem
    for seed in range(20):
        made = trainer(tight, iterations=3000, gap=0.03, seed=seed)
        claim = summarise(made.horizon, made.run(threads=2))
        made.horizon.settings = made.settings.model_copy(update={"seed": 1000 + seed})
        with ThreadPoolExecutor(2) as pool:
            long = made.evaluator.evaluate(2000, pool.map).cost
        found = f"{long.mean / 1e6:.2f} +/- {long.stderr / 1e6:.2f}, gap {1 - claim['lower_bound'] / long.mean:.2%}"
        show(f"seed {seed}, gap reached: {claim['gap_reached']}", f"{bounds(claim)}; long: {found}")

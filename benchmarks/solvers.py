"""The kernel against HiGHS."""

import time

import numpy as np

import perennial
from benchmarks.workload import (
    DECKS,
    WARM,
    alternate,
    iteration_ms,
    problem,
    resumed,
    show,
    show_ratio,
    trained,
    trainer,
)
from perennial.engine.lp.highs import HighsSolver
from perennial.engine.lp.program import Solutions
from perennial.engine.lp.workspace import lay_out
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.selection import Dominance
from perennial.engine.sddp.passes.prepared import PreparedStages


def kernel_against_highs() -> None:
    """an iteration on one thread and one lane, in turn from the same cuts"""

    def timed(solver: str, more: int) -> float:
        return iteration_ms(resumed(trained(WARM), more, solver=solver, lanes=1))

    show_ratio("HiGHS / kernel", *alternate(lambda: timed("highs", 4), lambda: timed("kernel", 100), rounds=3))


def selection_on_highs() -> None:
    """on test1 without lifting: HiGHS with each of 4,000 cuts as a row, against those that Level 1 keeps"""
    count = 4000
    test1 = problem("test1")
    made = trainer(test1, iterations=count, lift_cuts=False, evaluation_years=0)
    made.run(threads=2)
    snapshot = made.snapshot()
    seconds = np.zeros(2)
    rows = np.zeros(2)
    solves = 0
    stages = range(4, len(test1.stages), 9)
    tours = PreparedStages(test1, "highs").outcomes().tour
    for stage in stages:
        program = test1.stages[stage].program
        outcomes = tours[stage]
        cuts, states = (snapshot[f"pool {stage + 1} 0"][name][: count + 1] for name in ("cuts", "states"))
        visited = snapshot[f"pool {stage} 0"]["states"][-4:]
        kept = Dominance(1, states[:0]).select(cuts, states)
        for which, selected in enumerate((np.arange(len(cuts)), kept)):
            pool = CutPool.of(cuts, states, selected)
            solver = HighsSolver(program, lay_out(program), hold_all=True)
            for visit, state in enumerate(visited):
                began = time.perf_counter()
                solver.solve(state, outcomes, pool.planes, pool.floor_cut, Solutions.empty(program))
                seconds[which] += (time.perf_counter() - began) * (visit > 0)  # the first visit is a cold start
            rows[which] += len(selected) / len(stages)
        solves += len(outcomes) * (len(visited) - 1)
    every, some = (f"{us:.0f} us on {held:.0f} rows" for us, held in zip(1e6 * seconds / solves, rows, strict=True))
    show("HiGHS holding every cut, and Level 1's", f"{every}, {some}: {seconds[0] / seconds[1]:.1f}")


def fallbacks() -> None:
    """solves handed to HiGHS in 1,000 iterations, inflows 1990-2009"""
    for deck in sorted(path for path in DECKS.iterdir() if path.is_dir()):
        settings = {
            "inflows": {"first_year": 1990, "last_year": 2009},
            "training": {"iterations": 1000, "evaluation_years": 0},
        }
        summary = perennial.train(perennial.load_case(deck, settings), threads=2).summary
        show(deck.name, f"{summary['fallbacks']} of {summary['lp_solves']:,}")
